/* .Call entries on constraints alone. */
#include "calls.h"
#include "constraint/emptiness.h"
#include "inference/freedom.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"
#include "read_region.h"

SEXP call_region_is_empty(SEXP spec) {
  const size_t d = length_of(field(spec, "lower"));
  const region given = read_region(spec, d);
  const region w = region_rescaled(&given, scratch(d, sizeof(int)));
  return Rf_ScalarLogical(region_is_empty(&w));
}

/* The certificate on its own, which lets it be tested apart from the solvers. `whole` is from
 * C_factor, for one response. `offered` has the evidence: a `point`, the multipliers of the `rows`,
 * and the balls' `normals`. */
SEXP call_certify(SEXP whole, SEXP spec, SEXP x, SEXP offered) {
  const factor f = read_factor_of(whole);
  const metric r = metric_of_factor(&f, 1e-11, f.d);
  region w = read_region(spec, f.d);
  w.cost = penalty_rescaled(w.cost, f.d, scratch(f.d, sizeof(int)));
  evidence e = evidence_new(&w);
  const size_t entries = w.ball_count * f.d;
  memcpy(e.point, doubles_of(field(offered, "point"), f.d), f.d * sizeof(double));
  wide_copy(w.row_count, plain_view(doubles_of(field(offered, "rows"), w.row_count)), e.rows);
  wide_copy(entries, plain_view(doubles_of(field(offered, "normals"), entries)), e.normals);
  metric_residual(&r, r.z, plain_view(e.point), e.residual);

  const wide_vector residual = wide_new(r.rank, true);
  metric_residual(&r, r.z, plain_view(doubles_of(x, f.d)), residual);
  const double misfit = hypot(vector_norm(r.rank, residual.hi), r.outside[0]);
  const claim c = {REAL_RO(x),      view_of(residual),           1,
                   misfit * misfit, factor_column_norm(&f, f.d), 0};
  const char *names[] = {"holds", "gap", "miss", "empty", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  write_verdict(value, certify(&w, &r, c, &e, NULL));
  *new_integers(value, "empty", LGLSXP, 1) = certify_empty(&w, &e);
  UNPROTECT(1);
  return value;
}

/* The normals of the first response, then of the next, and so on, are the `columns` of `table`.
 * `counts` has how many each response has, and `movable` is d x k. */
SEXP call_count_free(SEXP table, SEXP columns, SEXP counts, SEXP movable) {
  const size_t k = length_of(counts), d = (size_t)Rf_nrows(movable), total = length_of(columns);
  require(Rf_isInteger(columns) && Rf_isInteger(counts) && Rf_isLogical(movable) &&
              length_of(movable) == d * k,
          "normals");
  const double *const entries = doubles_of(table, d * (size_t)Rf_ncols(table));
  const double **const normals = scratch(total, sizeof(const double *));
  for (size_t i = 0; i < total; i++) {
    require(INTEGER(columns)[i] >= 1 && INTEGER(columns)[i] <= Rf_ncols(table), "normal");
    normals[i] = entries + d * (size_t)(INTEGER(columns)[i] - 1);
  }
  SEXP value = PROTECT(Rf_allocVector(INTSXP, (R_xlen_t)k));
  bool *const open = scratch(d, sizeof(bool));
  for (size_t response = 0, first = 0; response < k; response++) {
    const size_t count = (size_t)INTEGER(counts)[response];
    require(count <= total - first, "count of normals");
    for (size_t j = 0; j < d; j++)
      open[j] = LOGICAL(movable)[j + response * d];
    INTEGER(value)[response] = (int)count_free(d, normals + first, count, open);
    first += count;
  }
  UNPROTECT(1);
  return value;
}
