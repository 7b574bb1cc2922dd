#include "driver/screening.h"

#include <math.h>

#include "kernel/runtime.h"
#include "kernel/shortcuts.h"

bool screening_applies(const run *s) {
  const region *const w = &s->w;
  return !region_is_everything(w) && w->row_count + w->ball_count + w->user_set_count == 0 &&
         s->a.dense_count > 0 && s->r->rank == w->d;
}

/* How far the gradient may change before coefficient j leaves zero. */
static double margin_at_zero(const run *s, const penalty *cost, size_t j) {
  const double price = penalty_price(cost, j), descent = s->gradient[j];
  return fmin(s->w.upper[j] > 0 ? price - descent : (double)INFINITY,
              s->w.lower[j] < 0 ? price + descent : (double)INFINITY);
}

bool run_evaluate_screened(run *s, const double *x, double distance) {
  const void *const mark = scratch_mark();
  const design whole = s->a;
  const penalty cost = run_penalty(s);
  const double *const last = scratch_copy(s->gradient, whole.d);
  bool *const omitted = scratch(whole.d, sizeof(bool));
  size_t count = 0;
  for (size_t slot = 0; slot < whole.dense_count; slot++) {
    const size_t j = whole.dense[slot];
    omitted[j] = x[j] == 0 && margin_at_zero(s, &cost, j) > s->r->norm[j] * distance;
    count += omitted[j];
  }
  s->a = design_without_columns(&whole, omitted);
  run_evaluate(s, x);
  s->a = whole;
  for (size_t j = 0; j < whole.d; j++)
    if (omitted[j]) s->gradient[j] = last[j];
  if (count > 0) s->evaluated[0] = (double)NAN;
  shortcut_counts[SHORTCUT_SCREENED_PASS] += count > 0;
  scratch_release(mark);
  return count > 0;
}
