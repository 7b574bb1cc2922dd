#include "region/reach.h"

#include <math.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"

/* Through the rows forwards and backwards in turn, which carries a value along a chain. */
enum { SWEEPS = 4 };

static size_t row_in_sweep(const region *w, size_t sweep, size_t step) {
  return sweep % 2 == 0 ? step : w->row_count - 1 - step;
}

static void share_units(size_t d, const double *row, const double *norm, double *unit) {
  double most = 0;
  for (size_t j = 0; j < d; j++)
    if (unit[j] > 0) most = fmax(most, fabs(row[j]) / unit[j]);
  for (size_t j = 0; j < d && most > 0; j++)
    if (norm[j] == 0 && isnormal(row[j] / most)) unit[j] = fmax(unit[j], fabs(row[j]) / most);
}

double *column_units(const region *w, const double *norm) {
  double *const unit = scratch_copy(norm, w->d), least = (double)INFINITY;
  bool any_zero = false;
  for (size_t j = 0; j < w->d; j++) {
    if (norm[j] > 0) least = fmin(least, norm[j]);
    any_zero = any_zero || norm[j] == 0;
  }
  for (size_t sweep = 0; sweep < 2 && any_zero; sweep++) {
    for (size_t b = 0; b < w->ball_count; b++)
      share_units(w->d, w->balls[b].weight, norm, unit);
    for (size_t step = 0; step < w->row_count; step++)
      share_units(w->d, region_row(w, row_in_sweep(w, sweep, step)), norm, unit);
  }
  for (size_t j = 0; j < w->d; j++)
    if (unit[j] == 0) unit[j] = isfinite(least) ? least : 1;
  return unit;
}

/* The least that c x[j] can be, less what rounding could add to a sum of such terms. */
static double least_term(double c, intervals in, size_t j) {
  const double term = c == 0 ? 0 : c * (c > 0 ? in.lower[j] : in.upper[j]);
  return term < (double)INFINITY ? term - 1e-11 * fabs(term) : -(double)INFINITY;
}

/* From sign row'x <= sign limit. `after` has room for d + 1 sums. */
static void tighten(size_t d, const double *row, double sign, double limit, intervals in,
                    double *after) {
  if (!isfinite(limit)) return;
  after[d] = 0;
  for (size_t j = d; j-- > 0;)
    after[j] = after[j + 1] + least_term(sign * row[j], in, j);
  double room = sign * limit + 1e-11 * fabs(limit);
  for (size_t j = 0; j < d; j++) {
    const double c = sign * row[j], own = least_term(c, in, j);
    if (c > 0) in.upper[j] = fmin(in.upper[j], (room - after[j + 1]) / c);
    if (c < 0) in.lower[j] = fmax(in.lower[j], (room - after[j + 1]) / c);
    room -= own;
  }
}

static void narrow(intervals in, size_t j, double centre, double radius) {
  in.lower[j] = fmax(in.lower[j], centre - radius);
  in.upper[j] = fmin(in.upper[j], centre + radius);
}

intervals reach_within(const region *w, const metric *r, const double *centre, double distance) {
  const size_t d = w->d;
  const intervals in = {scratch_copy(w->lower, d), scratch_copy(w->upper, d)};
  double *const axis = scratch_doubles(d), *const work = scratch_doubles(d + 1);
  for (size_t j = 0; j < d; j++) {
    for (const ball *b = w->balls; b < w->balls + w->ball_count; b++)
      if (b->weight[j] > 0) narrow(in, j, 0, 2 * b->radius / b->weight[j]);
    if (r->rank < d) continue;
    check_interrupt();
    axis[j] = 1;
    metric_solve_transposed(r, axis, work);
    axis[j] = 0;
    narrow(in, j, centre[j], 2 * distance * vector_norm(d, work) + 1e-11 * fabs(centre[j]));
  }
  for (size_t sweep = 0; sweep < SWEEPS; sweep++) {
    for (size_t step = 0; step < w->row_count; step++) {
      const size_t i = row_in_sweep(w, sweep, step);
      tighten(d, region_row(w, i), 1, w->row_upper[i], in, work);
      tighten(d, region_row(w, i), -1, w->row_lower[i], in, work);
    }
  }
  return in;
}
