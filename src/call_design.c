/* .Call entries that read a design or its variables. */
#include "calls.h"
#include "design/bspline.h"
#include "design/histogram.h"
#include "design/missing.h"
#include "design/moments.h"
#include "design/residual.h"
#include "design/transpose.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"
#include "read_design.h"

/* AX plus the offset, for a design without a response. A missing value gives NaN. */
SEXP call_multiply(SEXP design_spec, SEXP x, SEXP control) {
  const design a = read_design(design_spec, control);
  require(a.k == 0 && Rf_isMatrix(x), "product");
  const size_t count = (size_t)Rf_ncols(x);
  SEXP product = PROTECT(Rf_allocMatrix(REALSXP, (int)a.n, (int)count));
  design_residuals(
      &a,
      &(residual_pass){.x = doubles_of(x, a.d * count), .count = count, .fitted = REAL(product)});
  UNPROTECT(1);
  return product;
}

SEXP call_moments(SEXP design_spec, SEXP control) {
  design a = read_design(design_spec, control);
  const char *names[] = {"count", "mean", "spread", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  *new_doubles(value, "count", 1) = (double)a.observations;
  double *const mean = new_doubles(value, "mean", a.d);
  design_moments(&a, false, mean, new_doubles(value, "spread", a.d));
  UNPROTECT(1);
  return value;
}

SEXP call_weighted_sd(SEXP design_spec, SEXP control) {
  design a = read_design(design_spec, control);
  SEXP value = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)a.d));
  design_moments(&a, true, scratch_doubles(a.d), REAL(value));
  UNPROTECT(1);
  return value;
}

/* For each of a list of numeric variables, on `rows`: whether it is ever `missing`, and its least
 * and greatest `values` with their `rows`. Those are NA for a matrix, and if it has no number. */
SEXP call_find_extremes(SEXP columns, SEXP length, SEXP rows, SEXP control) {
  const size_t count = length_of(columns), n = (size_t)Rf_asInteger(length);
  variable *const variables = scratch(count, sizeof(variable));
  for (size_t v = 0; v < count; v++)
    variables[v] = read_variable(VECTOR_ELT(columns, (R_xlen_t)v), n);
  extremes *const found = scratch(count, sizeof(extremes));
  variables_find_extremes(variables, count, read_rows(rows, n),
                          threads_allowed(field_size(control, "threads")), found);
  const char *names[] = {"missing", "values", "rows", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  int *const missing = new_integers(value, "missing", LGLSXP, count);
  double *const ends = new_matrix(value, "values", 2, count);
  double *const places = new_matrix(value, "rows", 2, count);
  for (size_t v = 0; v < count; v++) {
    missing[v] = found[v].missing;
    for (size_t side = 0; side < 2; side++) {
      ends[2 * v + side] = found[v].known ? found[v].value[side] : NA_REAL;
      places[2 * v + side] = found[v].known ? (double)found[v].row[side] + 1 : NA_REAL;
    }
  }
  UNPROTECT(1);
  return value;
}

/* A column of counts on `rows` for each of a list of numeric vectors: see design/histogram.h. */
SEXP call_histograms(SEXP columns, SEXP rows, SEXP first, SEXP width, SEXP bin_count) {
  const size_t count = length_of(columns), size = (size_t)Rf_asInteger(bin_count);
  const double *const firsts = doubles_of(first, count), *const widths = doubles_of(width, count);
  SEXP counts = PROTECT(Rf_allocMatrix(REALSXP, (int)size, (int)count));
  const size_t n = count > 0 ? length_of(VECTOR_ELT(columns, 0)) : 0;
  const row_range sample = read_rows(count > 0 ? rows : R_NilValue, n);
  for (size_t v = 0; v < count; v++) {
    const variable x = read_variable(VECTOR_ELT(columns, (R_xlen_t)v), n);
    variable_histogram(&x, sample, (bins){firsts[v], widths[v], size}, REAL(counts) + v * size);
  }
  UNPROTECT(1);
  return counts;
}

/* See design/bspline.h. With `skip`, the first function is left out. */
SEXP call_bspline_basis(SEXP x, SEXP knots, SEXP order, SEXP skip) {
  const size_t n = length_of(x), count = length_of(knots);
  const bspline spline = {doubles_of(knots, count), count, (size_t)Rf_asInteger(order),
                          Rf_asLogical(skip) == TRUE};
  require(spline.order > 1 && count >= 2 * spline.order, "spline");
  const size_t columns = count - spline.order - spline.skipped;
  SEXP basis = PROTECT(Rf_allocMatrix(REALSXP, (int)n, (int)columns));
  bspline_basis(spline, doubles_of(x, n), n, NA_REAL, REAL(basis));
  UNPROTECT(1);
  return basis;
}

/* The positions, from 1, at which `marks` (n) is `wanted`. */
static SEXP positions_of(const bool *marks, size_t n, bool wanted) {
  R_xlen_t count = 0;
  for (size_t i = 0; i < n; i++)
    count += marks[i] == wanted;
  SEXP positions = Rf_allocVector(INTSXP, count);
  int *next = INTEGER(positions);
  for (size_t i = 0; i < n; i++)
    if (marks[i] == wanted) *next++ = (int)i + 1;
  return positions;
}

/* The rows in which a numeric variable has an NA or a NaN. */
SEXP call_missing_rows(SEXP column, SEXP length) {
  const variable v = read_variable(column, (size_t)Rf_asInteger(length));
  bool *const missing = scratch(v.length, sizeof(bool));
  variable_mark_missing(&v, missing);
  return positions_of(missing, v.length, true);
}

/* list(omitted, kept): the numbers up to `length` that are in `rows`, and those that are not. */
SEXP call_split_rows(SEXP rows, SEXP length) {
  const size_t n = (size_t)Rf_asInteger(length);
  const row_range listed = read_rows(rows, n);
  bool *const marks = scratch(n, sizeof(bool));
  for (size_t i = 0; i < listed.count; i++)
    marks[source_row(listed, i)] = true;
  const char *names[] = {"omitted", "kept", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  set_field(value, "omitted", positions_of(marks, n, true));
  set_field(value, "kept", positions_of(marks, n, false));
  UNPROTECT(1);
  return value;
}

/* For each level of a factor, whether it occurs in `rows`. */
SEXP call_find_levels(SEXP codes, SEXP levels, SEXP rows) {
  variable v = read_variable(codes, length_of(codes));
  require(v.type == VARIABLE_INT, "factor");
  v.first_code = 1;
  v.levels = (size_t)Rf_asInteger(levels);
  SEXP used = PROTECT(Rf_allocVector(LGLSXP, (R_xlen_t)v.levels));
  variable_find_levels(&v, read_rows(rows, v.length), LOGICAL(used));
  UNPROTECT(1);
  return used;
}

/* Turns a sparse matrix by columns, which the caller has validated, into one by rows. */
SEXP call_sparse_by_rows(SEXP matrix, SEXP control) {
  SEXP start = field(matrix, "start"), row = field(matrix, "row");
  require(TYPEOF(start) == INTSXP && TYPEOF(row) == INTSXP && length_of(start) > 0, "matrix");
  const sparse_columns from = {field_size(matrix, "rows"), length_of(start) - 1, INTEGER_RO(start),
                               INTEGER_RO(row), doubles_of(field(matrix, "value"), length_of(row))};
  const size_t entries = (size_t)from.start[from.d];
  require(entries <= length_of(row), "matrix");
  const char *names[] = {"start", "column", "value", "columns", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  *new_doubles(value, "columns", 1) = (double)from.d;
  int *const starts = new_integers(value, "start", INTSXP, from.n + 1);
  int *const columns = new_integers(value, "column", INTSXP, entries);
  transpose_sparse(&from, (sparse_output){starts, columns, new_doubles(value, "value", entries)},
                   threads_allowed(field_size(control, "threads")));
  UNPROTECT(1);
  return value;
}
