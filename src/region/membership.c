#include "region/membership.h"

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"

double absolute_dot(size_t n, const double *c, const double *x) {
  double sum = 0;
  for (size_t j = 0; j < n; j++)
    sum += fabs(c[j] * x[j]);
  return sum;
}

double row_miss(const region *w, size_t i, const double *x) {
  const wide value = kernel->dot_wide(w->d, plain_view(region_row(w, i)), plain_view(x));
  if (!isfinite(value.hi)) return 1;
  const double limit = fmin(fmax(value.hi, w->row_lower[i]), w->row_upper[i]);
  if (limit == value.hi) return 0;
  /* Below the least normal double, rounding is no longer relative. */
  const double size = absolute_dot(w->d, region_row(w, i), x) + fabs(limit) + DBL_MIN / DBL_EPSILON;
  return isfinite(limit) ? wide_subtract(value, wide_of(limit)).hi / size : 1;
}

wide ball_norm_at(const ball *b, size_t d, wide_view x, wide_vector work) {
  wide sum = wide_of(0);
  for (size_t j = 0; j < d; j++) {
    const wide term = wide_multiply(wide_of(copysign(b->weight[j], x.hi[j])), view_at(x, j));
    wide_set(work, j, term);
    sum = wide_add(sum, term);
  }
  return b->norm == 1 ? sum : wide_norm(d, view_of(work));
}

double region_miss(const region *w, const double *x) {
  for (size_t j = 0; j < w->d; j++)
    if (!(isfinite(x[j]) && x[j] >= w->lower[j] && x[j] <= w->upper[j])) return 1;
  double worst = 0;
  for (size_t i = 0; i < w->row_count; i++)
    worst = fmax(worst, fabs(row_miss(w, i, x)));
  const void *const mark = scratch_mark();
  const wide_vector work = wide_uninitialized(w->d, true);
  for (const ball *b = w->balls; b < w->balls + w->ball_count; b++) {
    const double norm = ball_norm_at(b, w->d, plain_view(x), work).hi;
    worst = fmax(worst, isfinite(norm) ? (norm - b->radius) / (norm + b->radius) : 1);
  }
  scratch_release(mark);
  return worst;
}

double user_sets_miss(const region *w, const double *x, const double *floor) {
  const void *const mark = scratch_mark();
  double *const values = scratch_doubles(w->d), worst = 0;
  for (const user_set *u = w->user_sets; u < w->user_sets + w->user_set_count; u++) {
    double largest = DBL_MIN, least_floor = (double)INFINITY, moved = 0;
    for (size_t i = 0; i < u->count; i++) {
      values[i] = ldexp(x[u->on[i]], u->exponent[u->on[i]]);
      largest = isfinite(values[i]) ? fmax(largest, fabs(values[i])) : (double)INFINITY;
      least_floor = fmin(least_floor, ldexp(floor[u->on[i]], u->exponent[u->on[i]]));
    }
    if (isfinite(largest)) u->project(u->context, u->count, values);
    for (size_t i = 0; i < u->count; i++)
      moved = fmax(moved, fabs(values[i] - ldexp(x[u->on[i]], u->exponent[u->on[i]])));
    worst = fmax(worst, isfinite(largest) ? moved / fmax(largest, least_floor) : 1);
  }
  scratch_release(mark);
  return worst;
}
