/* .Call entries for the tables of methods, sketches and kernels. */
#include "calls.h"
#include "kernel/kernel.h"
#include "kernel/shortcuts.h"
#include "read_settings.h"

static const char *method_name(size_t i) {
  return method_at(i) ? method_at(i)->name : NULL;
}

static const char *sketch_name(size_t i) {
  return sketch_type_at(i) ? sketch_type_at(i)->name : NULL;
}

static const char *kernel_name(size_t i) {
  return kernel_level(i) ? kernel_level(i)->name : NULL;
}

static SEXP names_from(const char *(*name_at)(size_t)) {
  size_t count = 0;
  while (name_at(count))
    count++;
  SEXP names = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)count));
  for (size_t i = 0; i < count; i++)
    SET_STRING_ELT(names, (R_xlen_t)i, Rf_mkChar(name_at(i)));
  UNPROTECT(1);
  return names;
}

SEXP call_tables(void) {
  const char *names[] = {"methods", "sketches", "kernels", "kernel", "shortcuts", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  set_field(value, "methods", names_from(method_name));
  set_field(value, "sketches", names_from(sketch_name));
  set_field(value, "kernels", names_from(kernel_name));
  set_field(value, "kernel", Rf_mkString(kernel->name));
  double *const counts = new_doubles(value, "shortcuts", SHORTCUT_KINDS);
  for (size_t i = 0; i < SHORTCUT_KINDS; i++)
    counts[i] = shortcut_counts[i];
  UNPROTECT(1);
  return value;
}

/* A named logical vector with an entry for each method_trait, in the order of their bits. */
SEXP call_method_traits(SEXP name) {
  const method *const m = read_method(name);
  require(m != NULL, "method");
  const char *names[] = {"takes_constraints", "takes_penalty",    "low_precision",
                         "copies_data",       "unpreconditioned", ""};
  SEXP traits = Rf_mkNamed(LGLSXP, names);
  for (size_t bit = 0; bit < length_of(traits); bit++)
    LOGICAL(traits)[bit] = (m->traits >> bit & 1) != 0;
  return traits;
}

/* `level` counts from 1 through the kernels that this CPU can run. */
SEXP call_use_kernel(SEXP level) {
  const kernel_table *const table = kernel_level((size_t)Rf_asInteger(level) - 1);
  require(table != NULL, "kernel");
  kernel = table;
  return R_NilValue;
}
