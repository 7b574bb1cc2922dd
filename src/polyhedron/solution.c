#include "polyhedron/solution.h"

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "region/membership.h"

/* The mean of two doubles often lies midway between two others, and noise would then round two tied
 * coefficients in opposite directions. A relative bias of this size rounds both the same way. */
static const double BIAS = 0x1p-62;
enum { MOST_SWEEPS = 8 };

static bool has_corner_at_zero(const face *s, size_t j) {
  const region *const w = s->l.w;
  bool corner = s->f.r->aliased[j] || kink_of(&s->l, j)->cap > 0;
  for (const ball *b = w->balls; b < w->balls + w->ball_count; b++)
    corner = corner || (b->norm == 1 && b->weight[j] > 0);
  return corner;
}

/* Moves to a bound, or if `zero` to zero, a value that lies within `distance` of it. */
static double snapped(const region *w, size_t j, double value, double distance, bool zero) {
  const double below = value - w->lower[j], above = w->upper[j] - value;
  if (zero && fabs(value) <= fmin(distance, fmin(below, above))) return 0;
  if (fmin(below, above) > distance) return value;
  return (below < above ? w->lower[j] : w->upper[j]) + 0.0; /* -0 becomes 0 */
}

static bool is_missed(const region *w, size_t i, const double *x) {
  return fabs(row_miss(w, i, x)) > MOST_MISS * 0.75;
}

/* A row whose terms are all far below the size of x can be missed by an amount that is noise to the
 * solver. This corrects the coefficient that has most effect on the row, by at most `most`. */
static bool mend_row(const region *w, size_t i, double most, double *x) {
  const double *const row = region_row(w, i);
  const double value = kernel->dot_wide(w->d, plain_view(row), plain_view(x)).hi;
  const double needed = fmin(fmax(value, w->row_lower[i]), w->row_upper[i]) - value;
  size_t best = w->d;
  for (size_t j = 0; j < w->d; j++) {
    if (row[j] == 0 || (best < w->d && fabs(row[j]) <= fabs(row[best]))) continue;
    const double moved = x[j] + needed / row[j];
    if (fabs(needed / row[j]) <= most && moved >= w->lower[j] && moved <= w->upper[j]) best = j;
  }
  if (best < w->d) x[best] += needed / row[best];
  return best < w->d;
}

static void mend_rows(const region *w, double most, double *x) {
  bool mended = true;
  for (int sweep = 0; sweep < MOST_SWEEPS && mended; sweep++) {
    mended = false;
    for (size_t i = 0; i < w->row_count; i++)
      if (is_missed(w, i, x) && mend_row(w, i, most, x)) mended = true;
  }
}

/* Resets `trial` to x on the coefficients of each row that it misses. Returns whether that changed
 * any. */
static bool undo_missed_rows(const region *w, const double *x, double *trial) {
  bool any = false;
  for (size_t i = 0; i < w->row_count; i++) {
    if (!is_missed(w, i, trial)) continue;
    for (size_t j = 0; j < w->d; j++) {
      if (region_row(w, i)[j] == 0 || trial[j] == x[j]) continue;
      trial[j] = x[j];
      any = true;
    }
  }
  return any;
}

/* Puts on its corner each coefficient that only the rounding of the data keeps off it, where the
 * constraints allow that. */
static void snap_to_corners(const face *s, double rounding, double *x) {
  const region *const w = s->l.w;
  const void *const mark = scratch_mark();
  double *const trial = scratch_doubles(s->d);
  for (size_t j = 0; j < s->d; j++)
    trial[j] = snapped(w, j, x[j], rounding, has_corner_at_zero(s, j));
  if (memcmp(trial, x, s->d * sizeof(double)) != 0) {
    for (int sweep = 0; sweep < MOST_SWEEPS && undo_missed_rows(w, x, trial); sweep++)
      check_interrupt();
    if (region_miss(w, trial) <= MOST_MISS) memcpy(x, trial, s->d * sizeof(double));
  }
  scratch_release(mark);
}

void round_solution(const face *s, double *x) {
  const region *const w = s->l.w;
  double fit_size = vector_norm(s->f.r->rank, s->f.z);
  for (size_t j = 0; j < s->d; j++) {
    const double rounded = s->x.hi[j] + (s->x.lo[j] + BIAS * s->x.hi[j]);
    x[j] = snapped(w, j, isfinite(rounded) ? rounded : 0, s->noise, true);
    fit_size += s->f.r->norm[j] * fabs(x[j]);
  }
  for (size_t i = 0; i < s->qr.count; i++) {
    const linear_constraint *const c = s->active[i];
    if (constraint_is_on_axis(c)) x[c->first] = (c->active > 0 ? c->upper : c->lower) + 0.0;
  }
  clamp_to_box(w, x);
  const double rounding = DBL_EPSILON * fit_size;
  mend_rows(w, rounding, x);
  snap_to_corners(s, rounding, x);
}
