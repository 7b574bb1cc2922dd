/* The .Call entries behind covariances, exact intervals and the tests of constraints. */
#include <string.h>

#include "calls.h"
#include "inference/cone_faces.h"
#include "inference/functions.h"
#include "inference/group_sums.h"
#include "inference/square.h"
#include "kernel/threads.h"
#include "read_design.h"
#include "read_region.h"

/* `problem` is from exact_problem(), and `a` has a column for each function. `question` has either
 * `alpha`, for the limits of intervals, or each function's `null` value, for p-values. */
SEXP call_exact_inference(SEXP problem, SEXP a, SEXP question) {
  const factor f = read_factor_of(field(problem, "factor"));
  const metric r = metric_of_factor(&f, 0, f.d);
  require(r.rank == f.d && Rf_isMatrix(a), "free fit");
  const region w = read_region(field(problem, "region"), f.d);
  const size_t count = (size_t)Rf_ncols(a);
  const linear_functions functions = {&w, &r, field_number(problem, "df"),
                                      doubles_of(a, f.d * count), count};
  const char *names[] = {"answer", "holds", "gap", "miss", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  SEXP null = field(question, "null");
  write_verdict(value, Rf_isNull(null)
                           ? functions_limits(&functions, field_number(question, "alpha"),
                                              new_matrix(value, "answer", count, 2))
                           : functions_p_values(&functions, doubles_of(null, count),
                                                field_number(problem, "rounding"),
                                                new_doubles(value, "answer", count)));
  UNPROTECT(1);
  return value;
}

/* `whole` is the factor of a cone's generators. `settings` has `rank_tol`, `seed` and `draws`. */
SEXP call_cone_faces(SEXP whole, SEXP orthant, SEXP settings) {
  const factor f = read_factor_of(whole);
  const metric r = metric_of_factor(&f, field_number(settings, "rank_tol"), f.d);
  const region w = read_region(orthant, f.d);
  const char *names[] = {"counts", "holds", "gap", "miss", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  double *const counts = new_doubles(value, "counts", r.rank + 1);
  memset(counts, 0, (r.rank + 1) * sizeof(double));
  write_verdict(value, count_cone_faces(&w, &r, (uint64_t)field_number(settings, "seed"),
                                        field_size(settings, "draws"), counts));
  UNPROTECT(1);
  return value;
}

/* `groups` has the `count` of groups, and for each row its `group` and its `multiplier`. */
SEXP call_group_sums(SEXP design_spec, SEXP groups, SEXP control) {
  const design a = read_design(design_spec, control);
  const size_t count = field_size(groups, "count");
  const row_range group = read_rows(field(groups, "group"), count);
  require(group.index && group.count == a.n, "groups");
  const row_groups by = {doubles_of(field(groups, "multiplier"), a.n), group.index, count};
  SEXP sums = PROTECT(Rf_allocMatrix(REALSXP, (int)count, (int)a.d));
  if (count * a.d > 0) memset(REAL(sums), 0, count * a.d * sizeof(double));
  design_group_sums(&a, by, REAL(sums));
  UNPROTECT(1);
  return sums;
}

static dense_matrix read_matrix(SEXP x) {
  require(Rf_isMatrix(x), "matrix");
  return (dense_matrix){doubles_of(x, length_of(x)), (size_t)Rf_nrows(x), (size_t)Rf_ncols(x)};
}

SEXP call_invert_upper(SEXP upper, SEXP control) {
  const dense_matrix r = read_matrix(upper);
  require(r.rows == r.columns, "triangle");
  SEXP inverse = PROTECT(Rf_allocMatrix(REALSXP, (int)r.rows, (int)r.rows));
  invert_upper(r, REAL(inverse), threads_allowed(field_size(control, "threads")));
  UNPROTECT(1);
  return inverse;
}

SEXP call_row_products(SEXP matrix, SEXP control) {
  const dense_matrix x = read_matrix(matrix);
  SEXP products = PROTECT(Rf_allocMatrix(REALSXP, (int)x.rows, (int)x.rows));
  row_products(x, REAL(products), threads_allowed(field_size(control, "threads")));
  UNPROTECT(1);
  return products;
}

SEXP call_matrix_product(SEXP left, SEXP right, SEXP control) {
  const dense_matrix x = read_matrix(left), y = read_matrix(right);
  require(x.columns == y.rows, "product");
  SEXP product = PROTECT(Rf_allocMatrix(REALSXP, (int)x.rows, (int)y.columns));
  matrix_product(x, y, REAL(product), threads_allowed(field_size(control, "threads")));
  UNPROTECT(1);
  return product;
}
