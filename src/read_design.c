#include "read_design.h"

#include <math.h>

#include "design/range.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"

static const int *integers_of(SEXP x) {
  require(TYPEOF(x) == INTSXP || TYPEOF(x) == LGLSXP, "integer vector");
  return TYPEOF(x) == INTSXP ? INTEGER_RO(x) : LOGICAL_RO(x);
}

static const dummy_entry *read_dummies(SEXP columns, size_t width) {
  const size_t levels = length_of(columns);
  const int *const column = integers_of(columns);
  dummy_entry *const dummies = scratch(levels + 1, sizeof(dummy_entry));
  for (size_t level = 0; level < levels; level++) {
    require(column[level] >= 0 && (size_t)column[level] <= width, "dummy");
    if (column[level] > 0) dummies[level] = (dummy_entry){column[level] - 1, 1};
  }
  dummies[levels].value = (double)NAN;
  return dummies;
}

static variable read_factor(SEXP x, size_t length) {
  SEXP codes = field(x, "codes"), coding = field(x, "coding"), columns = field(x, "columns");
  require(length_of(codes) == length && (Rf_isMatrix(coding) || !Rf_isNull(columns)), "factor");
  variable v = {.type = VARIABLE_FACTOR,
                .data = integers_of(codes),
                .length = length,
                .first_code = TYPEOF(codes) == LGLSXP ? 0 : 1};
  if (Rf_isNull(coding)) {
    v.width = field_size(x, "width");
    v.levels = length_of(columns);
    v.dummies = read_dummies(columns, v.width);
  } else {
    v.width = (size_t)Rf_ncols(coding);
    v.levels = (size_t)Rf_nrows(coding);
    v.coding = doubles_of(coding, length_of(coding));
    if (v.width > 0) variable_find_dummies(&v);
  }
  return v;
}

variable read_variable(SEXP x, size_t length) {
  if (Rf_isNull(x)) return (variable){.data = NULL};
  if (TYPEOF(x) == VECSXP) return read_factor(x, length);
  variable v = {.length = length, .width = Rf_isMatrix(x) ? (size_t)Rf_ncols(x) : 1};
  require(length_of(x) == length * v.width, "variable");
  if (TYPEOF(x) == REALSXP) {
    v.type = Rf_inherits(x, "integer64") ? VARIABLE_INT64 : VARIABLE_DOUBLE;
    v.data = REAL_RO(x);
  } else {
    v.type = VARIABLE_INT;
    v.data = integers_of(x);
  }
  return v;
}

row_range read_rows(SEXP rows, size_t length) {
  if (Rf_isNull(rows)) return (row_range){NULL, 0, length};
  const row_range range = {integers_of(rows), 0, length_of(rows)};
  bool valid = true;
  for (size_t i = 0; i < range.count; i++)
    valid = valid && source_row(range, i) < length;
  require(valid, "rows");
  return range;
}

static variable read_sparse(SEXP x, size_t length) {
  SEXP start = field(x, "start"), column = field(x, "column");
  const sparse_rows matrix = {integers_of(start), integers_of(column),
                              doubles_of(field(x, "value"), length_of(column))};
  const size_t width = field_size(x, "columns");
  bool valid = length_of(start) == length + 1 && matrix.start[0] == 0 &&
               (size_t)matrix.start[length] == length_of(column);
  for (size_t i = 0; valid && i < length; i++)
    valid = matrix.start[i] <= matrix.start[i + 1];
  for (size_t e = 0, count = length_of(column); valid && e < count; e++)
    valid = (size_t)matrix.column[e] < width;
  require(valid, "sparse matrix");
  return (variable){.type = VARIABLE_SPARSE, .length = length, .width = width, .sparse = matrix};
}

static model_term read_term(SEXP term, size_t length) {
  variable *const variables = scratch(length_of(term), sizeof(variable));
  size_t matrices = 0;
  for (size_t v = 0; v < length_of(term); v++) {
    SEXP x = VECTOR_ELT(term, (R_xlen_t)v);
    const bool sparse = TYPEOF(x) == VECSXP && !Rf_isNull(field(x, "start"));
    variables[v] = sparse ? read_sparse(x, length) : read_variable(x, length);
    matrices += sparse;
  }
  require(matrices <= 1, "term");
  return (model_term){.variables = variables, .count = length_of(term)};
}

static void read_terms(SEXP terms, size_t length, design *a) {
  a->term_count = length_of(terms);
  a->terms = scratch(a->term_count, sizeof(model_term));
  for (size_t t = 0; t < a->term_count; t++)
    a->terms[t] = read_term(VECTOR_ELT(terms, (R_xlen_t)t), length);
}

/* An effect that is yet to be fitted has no table. */
static void read_effects(SEXP list, size_t length, design *a) {
  a->effect_count = length_of(list);
  absorbed_effect *const effects = scratch(a->effect_count, sizeof(absorbed_effect));
  for (size_t f = 0; f < a->effect_count; f++) {
    SEXP effect = VECTOR_ELT(list, (R_xlen_t)f), table = field(effect, "table");
    variable codes = read_variable(field(effect, "codes"), length);
    require(codes.type == VARIABLE_INT && codes.data, "effect");
    codes.first_code = 1;
    codes.levels = field_size(effect, "levels");
    effects[f].codes = codes;
    if (Rf_isNull(table)) continue;
    effects[f].width = (size_t)Rf_nrows(table);
    effects[f].table = doubles_of(table, effects[f].width * codes.levels);
  }
  a->effects = effects;
}

static void reject(const design *a, size_t column, size_t row) {
  SEXP r_column = PROTECT(Rf_ScalarReal((double)column + 1));
  SEXP r_row = PROTECT(Rf_ScalarReal((double)source_row((row_range){a->rows, 0, a->n}, row) + 1));
  SEXP call = PROTECT(Rf_lang3(field(a->owner, "reject"), r_column, r_row));
  Rf_eval(call, R_BaseEnv);
  UNPROTECT(3);
  require(false, "value in the data");
}

design read_design_to_absorb(SEXP spec, SEXP control) {
  const size_t length = field_size(spec, "length");
  const row_range rows = read_rows(field(spec, "rows"), length);
  design a = {.n = rows.count,
              .rows = rows.index,
              .response = read_variable(field(spec, "response"), length),
              .offset = read_variable(field(spec, "offset"), length),
              .weights = read_variable(field(spec, "weights"), length),
              .reject = reject,
              .owner = spec,
              .threads = threads_allowed(field_size(control, "threads"))};
  read_terms(field(spec, "terms"), length, &a);
  read_effects(field(spec, "effects"), length, &a);
  design_lay_out(&a);
  require(a.d == length_of(field(spec, "names")), "number of columns");
  design_count_weights(&a);
  if (field_size(spec, "observations") > 0)
    a.observations = min_size(a.observations, field_size(spec, "observations"));
  return a;
}

design read_design(SEXP spec, SEXP control) {
  const design a = read_design_to_absorb(spec, control);
  for (size_t f = 0; f < a.effect_count; f++)
    require(a.effects[f].width >= a.d + a.k, "table of effects");
  return a;
}
