#include "read_settings.h"

#include <string.h>

static bool is_named(SEXP name, const char *expected) {
  require(TYPEOF(name) == STRSXP && length_of(name) == 1, "name");
  return strcmp(CHAR(STRING_ELT(name, 0)), expected) == 0;
}

const method *read_method(SEXP name) {
  for (size_t i = 0; method_at(i); i++)
    if (is_named(name, method_at(i)->name)) return method_at(i);
  require(is_named(name, "auto"), "method");
  return NULL;
}

static const sketch_type *read_sketch_type(SEXP name) {
  for (size_t i = 0; sketch_type_at(i); i++)
    if (Rf_isNull(name) || is_named(name, sketch_type_at(i)->name)) return sketch_type_at(i);
  require(false, "sketch");
  return NULL;
}

settings read_settings(SEXP control, size_t d) {
  SEXP start = field(control, "start");
  return (settings){.tol = field_number(control, "tol"),
                    .step = field_number(control, "step"),
                    .rank_tol = field_number(control, "rank_tol"),
                    .max_iter = field_size(control, "max_iter"),
                    .sketch_size = field_size(control, "sketch_size"),
                    .batch_size = field_size(control, "batch_size"),
                    .sketch = read_sketch_type(field(control, "sketch")),
                    .start = Rf_isNull(start) ? NULL : doubles_of(start, d),
                    .momentum = field_flag(control, "momentum"),
                    .trace = field_flag(control, "trace"),
                    .progress = field_flag(control, "progress"),
                    .seed = field_size(control, "seed"),
                    .euclidean = field_flag(control, "euclidean"),
                    .one_sketch = field_flag(control, "one_sketch")};
}
