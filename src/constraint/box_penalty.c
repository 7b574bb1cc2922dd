/* A penalty, alone or within a box, by a primal active-set method.
 *
 * Each coefficient is either fixed at a corner or free on an interval (see corners.h), where the
 * objective is quadratic. A round moves to the minimum over the free coefficients, and fixes each
 * that reaches a corner on the way. It then frees a batch of those with the steepest descent. At
 * least one of a batch moves in its direction of descent, so each round lowers the objective.
 *
 * Unlike box_l1.c, whose iterations rotate all d columns, it factors only the free ones, and can
 * change the ridge cheaply. Steps come from the normal equations, and are repeated until the
 * gradient, which comes from R, is only rounding. If R is too ill conditioned for that, the method
 * declines. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "constraint/corners.h"
#include "constraint/normal_equations.h"
#include "constraint/set_kind.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"

/* Gradients, as fractions of the sum of their absolute terms: the one aimed at, and the most that
 * rounding explains. */
static const double STATIONARY = 2 * DBL_EPSILON, NEARLY_STATIONARY = 16 * DBL_EPSILON;
/* Of two equal columns, this makes the earlier one be freed first. */
static const double ALIASED_DISCOUNT = 1 - 0x1p-20;
enum { LEAST_BATCH = 8 };

typedef struct {
  size_t j;
  double sign, gain;
} candidate;

typedef struct {
  const region *w;
  const metric *r;
  normal_equations free;
  double factored_at; /* the penalty's strength */
  double *x;
  corners c;
  /* z - Rx. It follows the steps, and so leaves out the rounding of x. */
  double *residual;
  double *descent, *step; /* by position among the free */
  candidate *candidates;
} active_set;

static bool accepts(const region *w) {
  return region_has_penalty(w) && w->row_count + w->ball_count + w->user_set_count == 0;
}

static void *create(const region *w, const metric *r) {
  active_set *const s = scratch(1, sizeof(active_set));
  *s = (active_set){.w = w,
                    .r = r,
                    .free = normal_equations_new(r, &w->cost),
                    .c = {w, w->cost.price, scratch_doubles(r->d)},
                    .candidates = scratch(r->d, sizeof(candidate))};
  scratch_vectors(r->d, (double **[]){&s->x, &s->residual, &s->descent, &s->step, NULL});
  return s;
}

static double price_of(const active_set *s, size_t j) {
  return penalty_price(&s->w->cost, j);
}

static double ridge_of(const active_set *s, size_t j) {
  return penalty_ridge(&s->w->cost, j);
}

/* Minus the slope of half the objective, without the l1 term. */
static double smooth_descent(const active_set *s, size_t j) {
  return column_dot(&s->free, j, s->residual) - ridge_of(s, j) * s->x[j];
}

static double gradient_terms(const active_set *s, size_t j, double misfit) {
  return s->r->norm[j] * misfit + price_of(s, j) + ridge_of(s, j) * fabs(s->x[j]);
}

static void find_residual(active_set *s, const double *z) {
  memcpy(s->residual, z, s->r->rank * sizeof(double));
  for (size_t j = 0; j < s->r->d; j++)
    if (s->x[j] != 0) column_add(&s->free, j, -s->x[j], s->residual);
}

/* Returns the largest entry, as a fraction of its terms. */
static double find_descent(active_set *s, double least_misfit) {
  const double misfit = fmax(vector_norm(s->r->rank, s->residual), least_misfit);
  double steepest = 0;
  for (size_t i = 0; i < s->free.count; i++) {
    const size_t j = s->free.chosen[i];
    s->descent[i] = smooth_descent(s, j) - s->c.sign[j] * price_of(s, j);
    const double share =
        s->descent[i] == 0 ? 0 : fabs(s->descent[i]) / gradient_terms(s, j, misfit);
    if (!(share <= steepest)) steepest = share;
  }
  return steepest;
}

/* Takes Newton's step. If a coefficient reaches a corner on the way, it stops there, fixes that
 * coefficient and returns false. */
static bool take_step(active_set *s) {
  const size_t count = s->free.count, *const chosen = s->free.chosen;
  memcpy(s->step, s->descent, count * sizeof(double));
  normal_equations_solve(&s->free, s->step);
  size_t blocker = count;
  double length = 1;
  for (size_t i = 0; i < count; i++) {
    const double room = fabs(next_corner(&s->c, chosen[i], s->step[i]) - s->x[chosen[i]]);
    if (!(room < length * fabs(s->step[i]))) continue;
    length = room / fabs(s->step[i]);
    blocker = i;
  }
  for (size_t i = 0; i < count && length > 0; i++) {
    const size_t j = chosen[i];
    s->x[j] = clamp_to_interval(&s->c, j, s->x[j] + length * s->step[i]);
    column_add(&s->free, j, -length * s->step[i], s->residual);
    s->descent[i] *= 1 - length;
  }
  if (blocker == count) return true;
  s->x[chosen[blocker]] = next_corner(&s->c, chosen[blocker], s->step[blocker]);
  memmove(s->descent + blocker, s->descent + blocker + 1, (count - blocker - 1) * sizeof(double));
  normal_equations_drop(&s->free, blocker);
  return false;
}

/* Moves to the minimum over the free coefficients. False if the steps do not get there. */
static bool descend(active_set *s, double least_misfit) {
  for (double last = (double)INFINITY;;) {
    const double steepest = find_descent(s, least_misfit);
    if (steepest <= STATIONARY) return true;
    if (!(steepest < last / 4)) return steepest <= NEARLY_STATIONARY;
    last = steepest;
    while (!take_step(s)) {
      check_interrupt();
      last = (double)INFINITY;
    }
  }
}

static int by_falling_gain(const void *a, const void *b) {
  const candidate *const first = a, *const second = b;
  if (first->gain != second->gain) return first->gain > second->gain ? -1 : 1;
  return first->j < second->j ? -1 : 1;
}

/* The fixed coefficients that would lower the objective by more than rounding, best first. An
 * aliased one without a penalty is listed only if no other is. */
static size_t list_candidates(active_set *s, double magnitude) {
  const metric *const r = s->r;
  const double misfit = vector_norm(r->rank, s->residual);
  size_t count = 0, usual = 0;
  for (size_t j = 0; j < r->d; j++) {
    if (s->free.is_chosen[j]) continue;
    const double smooth = smooth_descent(s, j);
    const double noise = NEARLY_STATIONARY * gradient_terms(s, j, misfit) +
                         r->norm[j] * (r->tolerance * misfit + DBL_EPSILON * magnitude);
    for (int way = -1; way <= 1; way += 2) {
      const double sign = sign_after_moving(s->x[j], way);
      const double descent = way * (smooth - sign * price_of(s, j));
      if (!(descent > noise) || is_at_bound(s->w, j, s->x[j], way)) continue;
      const bool spare = r->aliased[j] && price_of(s, j) == 0 && ridge_of(s, j) == 0;
      const double gain = descent / hypot(r->norm[j], penalty_root(&s->w->cost, j));
      s->candidates[count++] =
          (candidate){j, sign, spare ? -1 / gain : gain * (r->aliased[j] ? ALIASED_DISCOUNT : 1)};
      usual += !spare;
    }
  }
  qsort(s->candidates, count, sizeof(candidate), by_falling_gain);
  return usual > 0 ? usual : count;
}

/* A column that depends on the free ones can only replace one of them, so it is freed on its
 * own. */
static void free_batch(active_set *s, size_t listed) {
  const size_t most = min_size(listed, max_size(LEAST_BATCH, s->free.count / 2));
  for (size_t i = 0; i < most; i++) {
    const candidate c = s->candidates[i];
    s->c.sign[c.j] = c.sign;
    if (normal_equations_add(&s->free, c.j)) continue;
    if (i > 0) normal_equations_drop(&s->free, s->free.count - 1);
    return;
  }
}

/* Fixes each free coefficient that is within rounding of a corner. */
static void snap_to_corners(active_set *s, double magnitude) {
  for (size_t i = s->free.count; i-- > 0;) {
    const size_t j = s->free.chosen[i];
    const double norm = s->r->norm[j], end = nearest_corner(&s->c, j, s->x[j]);
    if (!(fabs(s->x[j] - end) * (norm + ridge_of(s, j) / norm) <= STATIONARY * magnitude)) continue;
    s->x[j] = end;
    normal_equations_drop(&s->free, i);
  }
}

static bool minimize(active_set *s, const double *z) {
  const double response = vector_norm(s->r->rank, z), least_misfit = DBL_EPSILON * response;
  for (size_t round = 0; round < 10 * s->r->d + 100; round++) {
    find_residual(s, z);
    if (!descend(s, least_misfit)) {
      normal_equations_refactor(&s->free);
      if (!descend(s, least_misfit)) return false;
    }
    const double magnitude = response + metric_magnitude(s->r, s->x);
    const size_t listed = list_candidates(s, magnitude);
    if (listed == 0) {
      snap_to_corners(s, magnitude);
      return isfinite(magnitude);
    }
    free_batch(s, listed);
  }
  return false;
}

static void start(active_set *s, bool cold) {
  if (cold) {
    memset(s->x, 0, s->r->d * sizeof(double));
    clamp_to_box(s->w, s->x);
    normal_equations_clear(&s->free);
  }
  if (s->factored_at != s->w->cost.strength && vector_norm(s->r->d, s->w->cost.root) > 0)
    normal_equations_change_ridge(&s->free);
  s->factored_at = s->w->cost.strength;
}

static projection_status project_box_penalty(void *state, const double *z, bool cold, double *x) {
  active_set *const s = state;
  start(s, cold);
  if (!minimize(s, z)) return PROJECTION_DECLINED;
  copy_solution(s->r->d, s->x, x);
  return PROJECTED;
}

static void write_evidence(void *state, const double *z, evidence *e) {
  (void)z;
  const active_set *const s = state;
  memcpy(e->residual.hi, s->residual, s->r->rank * sizeof(double));
}

const set_kind set_box_penalty = {"box_penalty", accepts, create, project_box_penalty,
                                  write_evidence};
