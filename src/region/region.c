#include "region/region.h"

#include <limits.h>
#include <math.h>

#include "kernel/runtime.h"

/* A weight this large holds its coefficient at zero as well as any larger one, and leaves room for
 * arithmetic. */
static const double LARGEST_WEIGHT = 1e270;

bool region_has_bounds(const region *w) {
  for (size_t j = 0; j < w->d; j++)
    if (isfinite(w->lower[j]) || isfinite(w->upper[j])) return true;
  return false;
}

bool region_has_penalty(const region *w) {
  return w->cost.price != NULL;
}

bool region_is_simple(const region *w) {
  return w->row_count == 0 && w->user_set_count == 0 && !region_has_penalty(w);
}

bool region_is_everything(const region *w) {
  return region_is_simple(w) && w->ball_count == 0 && !region_has_bounds(w);
}

/* The radius goes into the weights, as a power of two, so that it ends between 1 and 2. */
static ball ball_rescaled(ball b, size_t d, const int *exponent) {
  const int shift = ilogb(b.radius);
  double *const weight = scratch_doubles(d);
  for (size_t j = 0; j < d; j++)
    weight[j] = fmin(ldexp(b.weight[j], exponent[j] - shift), LARGEST_WEIGHT);
  return (ball){b.norm, ldexp(b.radius, -shift), weight};
}

/* Each row is also divided by a power of two, so that its largest entry ends between 1 and 2. */
static void rescale_rows(region *w, const int *exponent) {
  const size_t d = w->d;
  double *const rows = scratch_copy(w->rows, w->row_count * d);
  double *const lower = scratch_copy(w->row_lower, w->row_count);
  double *const upper = scratch_copy(w->row_upper, w->row_count);
  int *const shifts = scratch(w->row_count, sizeof(int));
  for (size_t i = 0; i < w->row_count; i++) {
    double *const row = rows + i * d;
    int shift = INT_MIN;
    for (size_t j = 0; j < d; j++)
      if (row[j] != 0 && ilogb(row[j]) + exponent[j] > shift) shift = ilogb(row[j]) + exponent[j];
    if (shift == INT_MIN) continue;
    shifts[i] = shift;
    for (size_t j = 0; j < d; j++)
      if (row[j] != 0) row[j] = ldexp(row[j], exponent[j] - shift);
    lower[i] = ldexp(lower[i], -shift);
    upper[i] = ldexp(upper[i], -shift);
  }
  w->rows = rows;
  w->row_shift = shifts;
  w->row_lower = lower;
  w->row_upper = upper;
}

static void rescale_user_sets(region *w, const int *exponent) {
  user_set *const sets = scratch(w->user_set_count, sizeof(user_set));
  for (size_t i = 0; i < w->user_set_count; i++) {
    int *const total = scratch(w->d, sizeof(int));
    for (size_t j = 0; j < w->d; j++)
      total[j] = w->user_sets[i].exponent[j] + exponent[j];
    sets[i] = w->user_sets[i];
    sets[i].exponent = total;
  }
  w->user_sets = sets;
}

region region_rescaled(const region *w, const int *exponent) {
  double *const lower = scratch_doubles(w->d), *const upper = scratch_doubles(w->d);
  for (size_t j = 0; j < w->d; j++) {
    lower[j] = ldexp(w->lower[j], -exponent[j]);
    upper[j] = ldexp(w->upper[j], -exponent[j]);
  }
  ball *const balls = scratch(w->ball_count, sizeof(ball));
  for (size_t b = 0; b < w->ball_count; b++)
    balls[b] = ball_rescaled(w->balls[b], w->d, exponent);
  region scaled = *w;
  scaled.lower = lower;
  scaled.upper = upper;
  scaled.balls = balls;
  scaled.cost = penalty_rescaled(w->cost, w->d, exponent);
  rescale_rows(&scaled, exponent);
  rescale_user_sets(&scaled, exponent);
  return scaled;
}

void clamp_to_box(const region *w, double *x) {
  for (size_t j = 0; j < w->d; j++) {
    if (x[j] < w->lower[j]) x[j] = w->lower[j];
    if (x[j] > w->upper[j]) x[j] = w->upper[j];
  }
}
