#include "precondition/preconditioner.h"

#include <math.h>

#include "design/residual.h"
#include "kernel/runtime.h"
#include "precondition/exact.h"
#include "precondition/rank.h"

/* A sketch decides on a column only if its remainder is this far from the tolerance. */
static const double MARGIN = 8;

/* A remainder below this fraction of its column may be the sketch's own rounding. */
static const double SKETCH_ROUNDING = 1e-13;

static preconditioner preconditioner_of(const design *a, factor f, double rank_tol, size_t size) {
  preconditioner pre = {f, decide_rank(&f, rank_tol, a->observations), size, 1, false};
  pre.r.threads = a->threads;
  return pre;
}

preconditioner precondition_exactly(design *a, const factor *hint, double rank_tol) {
  return preconditioner_of(a, exact_factor(a, hint), rank_tol, 0);
}

preconditioner precondition_by_factor(const design *a, factor f, double rank_tol) {
  return preconditioner_of(a, f, rank_tol, 0);
}

static bool kept_columns_are_clear(const metric *m, double rank_tol) {
  const double least = fmax(MARGIN * rank_tol, SKETCH_ROUNDING);
  for (size_t i = 0; i < m->rank; i++)
    if (!(metric_row(m, i)[m->pivot[i]] > least * m->norm[m->pivot[i]])) return false;
  return true;
}

/* Each aliased column gives an x with SAx = 0. Is Ax = 0 too? */
static bool aliased_columns_are_confirmed(const design *a, const metric *m, double rank_tol) {
  const size_t d = a->d, count = d - m->rank;
  if (count == 0) return true;
  /* With many to check, the exact factor is the cheaper way to know. */
  if ((double)count * (double)a->n * design_row_cost(a) / 4 > 2 * exact_factor_cost(a) + 1e8)
    return false;
  double *const x = scratch_doubles(d * count), *const column = scratch_doubles(m->rank);
  double *const squares = scratch_doubles(count), *const allowed = scratch_doubles(count);
  for (size_t j = 0, c = 0; j < d; j++) {
    if (!m->aliased[j]) continue;
    for (size_t i = 0; i < m->rank; i++)
      column[i] = -metric_row(m, i)[j];
    metric_solve(m, column, x + c * d);
    x[j + c * d] = 1;
    allowed[c++] = rank_tol / MARGIN * m->norm[j];
  }
  design columns_only = *a;
  columns_only.k = 0;
  design_residuals(&columns_only, &(residual_pass){.x = x, .count = count, .squares = squares});
  for (size_t c = 0; c < count; c++)
    if (!(sqrt(squares[c]) <= allowed[c])) return false;
  return true;
}

static bool has_the_rank(const design *a, const metric *m, double rank_tol) {
  return !m->singular && kept_columns_are_clear(m, rank_tol) &&
         aliased_columns_are_confirmed(a, m, rank_tol);
}

preconditioner precondition_by_sketch(design *a, sketch s, double rank_tol) {
  factor f;
  if (s.parts == 1 || !sketch_factor_in_parts(a, s, &f)) {
    s.parts = 1;
    f = sketch_factor(a, s);
  }
  preconditioner pre = preconditioner_of(a, f, rank_tol, s.size);
  pre.parts = s.parts;
  return has_the_rank(a, &pre.r, rank_tol) ? pre : precondition_exactly(a, NULL, rank_tol);
}

preconditioner precondition_roughly(design *a, const factor *hint, double rank_tol) {
  preconditioner pre = preconditioner_of(a, rough_factor(a, hint), rank_tol, a->n);
  pre.undistorted = true;
  const bool serves = pre.r.rank > 0 && !pre.r.fragile && has_the_rank(a, &pre.r, rank_tol);
  return serves ? pre : precondition_exactly(a, &pre.whole, rank_tol);
}
