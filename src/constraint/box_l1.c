/* A box, alone or with an l1 ball or a simplex, by a primal active-set method.
 *
 * Each coefficient is either fixed at a corner or free on an interval (see corners.h). On the free
 * ones the ball is the single inequality c'x <= radius, with c[j] = +-weight[j]. An iteration moves
 * the free coefficients to their minimum, or until one reaches a corner and is fixed there. At the
 * minimum it frees the fixed coefficient that would lower the objective most, and it ends when none
 * would lower it.
 *
 * A simplex is a row c'x = total on coefficients that may not be negative. It is taken as the face
 * of an l1 ball, whose multiplier may then have either sign. That row is also put below R's, which
 * changes nothing within the simplex. A column that depends on the free ones then has no effect on
 * c'x either, so it is never freed. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "constraint/column_qr.h"
#include "constraint/corners.h"
#include "constraint/set_kind.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"

/* A simplex on fewer columns is left to the dual method, and so is one whose columns, per unit of
 * c'x, differ in norm by more than this factor. */
enum { LEAST_SIMPLEX_COLUMNS = 128 };
static const double MOST_SPREAD = 1e6;

typedef struct {
  const region *w;
  const metric *r;
  const double *weight; /* all zero for a box alone */
  double radius;
  double row_scale; /* of a simplex's row below R, or 0 */
  column_qr qr;     /* its chosen columns are the free coefficients */

  double *x;
  corners c;
  bool *barred; /* freed without effect since x last moved */
  double *target, *residual, *step;
  /* At the minimum over the free coefficients, the first `count` residuals are along_normal *
   * normal, where `normal` is T^-T c scaled to unit length. The ball's multiplier is
   * `multiplier`. */
  double *normal, along_normal, multiplier;
  double *slope, *remainder, *work;
} active_set;

typedef struct {
  size_t j;
  double direction; /* +1 or -1; 0 if there is no candidate */
} candidate;

static bool is_simplex(const region *w) {
  if (w->row_count != 1 || w->row_lower[0] != w->row_upper[0] || !(w->row_upper[0] > 0))
    return false;
  for (size_t j = 0; j < w->d; j++)
    if (w->rows[j] < 0 || (w->rows[j] > 0 && w->lower[j] < 0)) return false;
  return w->ball_count + w->user_set_count == 0 && !region_has_penalty(w);
}

static bool accepts(const region *w) {
  if (!region_is_simple(w)) return w->d >= LEAST_SIMPLEX_COLUMNS && is_simplex(w);
  return w->ball_count == 0 || (w->ball_count == 1 && w->balls[0].norm == 1);
}

/* The largest scale at which the row outweighs no column of R, or 0 if the method does not suit R.
 * At full rank the dual method starts nearer to the answer. */
static double simplex_row_scale(const region *w, const metric *r) {
  double least = (double)INFINITY, most = 0;
  for (size_t j = 0; j < w->d; j++) {
    if (w->rows[j] == 0) continue;
    least = fmin(least, r->norm[j] / w->rows[j]);
    most = fmax(most, r->norm[j] / w->rows[j]);
  }
  return r->rank < r->d && isfinite(least) && most <= MOST_SPREAD * least ? least : 0;
}

static void *create(const region *w, const metric *r) {
  const size_t d = r->d;
  active_set *const s = scratch(1, sizeof(active_set));
  *s = (active_set){.w = w,
                    .r = r,
                    .weight = w->ball_count > 0 ? w->balls[0].weight : scratch_doubles(d),
                    .barred = scratch(d, sizeof(bool))};
  double *extra = NULL;
  if (w->row_count > 0) {
    s->row_scale = simplex_row_scale(w, r);
    if (s->row_scale == 0) return s;
    s->weight = w->rows;
    extra = scratch_doubles(d);
    kernel->scale(d, s->row_scale, w->rows, extra);
  }
  s->qr = column_qr_new(r, extra);
  s->c = (corners){w, s->weight, scratch_doubles(d)};
  scratch_vectors(d, (double **[]){&s->x, &s->target, &s->residual, &s->step, &s->normal, &s->slope,
                                   &s->remainder, &s->work, NULL});
  return s;
}

static double slack(const active_set *s) {
  double used = 0;
  for (size_t j = 0; j < s->r->d; j++)
    used += s->weight[j] * fabs(s->x[j]);
  return s->radius - used;
}

/* Raises the first coefficients of a simplex until they add up to its total. */
static void fill_simplex(active_set *s) {
  double room = slack(s);
  for (size_t j = 0; j < s->r->d && room > 0; j++) {
    if (s->weight[j] == 0) continue;
    const double wanted = s->x[j] + room / s->weight[j];
    room = wanted <= s->w->upper[j] ? 0 : room - s->weight[j] * (s->w->upper[j] - s->x[j]);
    s->x[j] = fmin(wanted, s->w->upper[j]);
  }
}

/* From the clipped free minimum, or if that is outside the ball, from the ball's innermost point.
 * In a simplex it is from a vertex. */
static void start_cold(active_set *s, const double *z) {
  const size_t d = s->r->d;
  metric_solve(s->r, z, s->x);
  clamp_to_box(s->w, s->x);
  if (!(slack(s) >= 0) || s->qr.extra)
    for (size_t j = 0; j < d; j++)
      s->x[j] = clamp_to_bounds(s->w, j, 0);
  if (s->qr.extra) fill_simplex(s);
  bool *const is_free = s->barred;
  for (size_t j = 0; j < d; j++) {
    s->c.sign[j] = copysign(1, s->x[j]);
    is_free[j] = (!s->r->aliased[j] || (s->qr.extra && s->weight[j] > 0)) &&
                 s->x[j] > next_corner(&s->c, j, -1) && s->x[j] < next_corner(&s->c, j, 1);
  }
  column_qr_reset(&s->qr, is_free);
}

/* Rounding builds up in the rotations, so now and then they are redone from R. */
static void refresh(active_set *s) {
  bool *const is_free = memcpy(s->barred, s->qr.is_chosen, s->r->d * sizeof(bool));
  column_qr_reset(&s->qr, is_free);
}

/* The step to the minimum over the free coefficients, ignoring their corners. */
static void find_step(active_set *s) {
  const size_t d = s->r->d, count = s->qr.count;
  column_qr_residual(&s->qr, s->x, s->residual);
  s->along_normal = s->multiplier = 0;
  double length = 0;
  if (isfinite(s->radius)) {
    kernel->multiply(d, s->c.sign, s->weight, s->work);
    column_qr_solve_transposed(&s->qr, s->work, s->normal);
    length = vector_norm(count, s->normal);
  }
  const double room = slack(s);
  if (length > 0) {
    kernel->scale(count, 1 / length, s->normal, s->normal);
    s->along_normal = kernel->dot(count, s->normal, s->residual) - room / length;
    if (!s->qr.extra) s->along_normal = fmax(0, s->along_normal);
    s->multiplier = s->along_normal / length;
    kernel->axpy(count, -s->along_normal, s->normal, s->residual);
  }
  column_qr_solve(&s->qr, s->residual, s->step);
  if (s->along_normal == 0) return;

  /* An ill-conditioned solve misses the ball's face, and the correction that changes the fit least
   * is along T^-1 normal. A second round is needed only if the first miss was far larger than the
   * ball. */
  column_qr_solve(&s->qr, s->normal, s->work);
  for (int round = 0; round < 2; round++) {
    double miss = -room;
    for (size_t j = 0; j < d; j++)
      miss += s->c.sign[j] * s->weight[j] * s->step[j];
    kernel->axpy(d, -miss / length, s->work, s->step);
  }
}

static void fix(active_set *s, size_t position, double value) {
  s->x[s->qr.chosen[position]] = value;
  column_qr_drop(&s->qr, position);
}

/* Moves by at most `most` steps, and fixes the free coefficient that reaches a corner first, if one
 * does. Returns how far it went. */
static double advance(active_set *s, double most, bool *blocked) {
  size_t blocker = s->qr.count;
  for (size_t position = 0; position < s->qr.count; position++) {
    const size_t j = s->qr.chosen[position];
    if (s->step[j] == 0) continue;
    const double reach = (next_corner(&s->c, j, s->step[j]) - s->x[j]) / s->step[j];
    if (reach < most) {
      most = reach;
      blocker = position;
    }
  }
  *blocked = blocker < s->qr.count;
  if (isinf(most)) return 0;
  for (size_t position = 0; position < s->qr.count; position++) {
    const size_t j = s->qr.chosen[position];
    s->x[j] = clamp_to_interval(&s->c, j, s->x[j] + most * s->step[j]);
  }
  if (*blocked) {
    const size_t j = s->qr.chosen[blocker];
    fix(s, blocker, next_corner(&s->c, j, s->step[j]));
  }
  return most;
}

/* For the remainder of each column after the free columns: its product with the residual, and its
 * sum of squares. `work` gets each column's product with the rest of the residual. */
static void measure_columns(active_set *s) {
  const size_t d = s->r->d;
  column_qr_remainders(&s->qr, s->residual, s->slope, s->remainder);
  memset(s->work, 0, d * sizeof(double));
  for (size_t i = 0; i < s->qr.count && s->along_normal != 0; i++)
    kernel->axpy(d, s->along_normal * s->normal[i], column_qr_row(&s->qr, i), s->work);
}

/* The fixed coefficient whose release lowers the objective most, by more than rounding. An aliased
 * one is taken only if there is no other. */
static candidate choose_release(active_set *s, double magnitude) {
  measure_columns(s);
  const metric *const r = s->r;
  const double misfit =
      hypot(s->along_normal, vector_norm(s->qr.height - s->qr.count, s->residual + s->qr.count));
  candidate best[2] = {{0, 0}, {0, 0}};
  double best_gain[2] = {0, 0};
  for (size_t j = 0; j < r->d; j++) {
    if (s->qr.is_chosen[j] || s->barred[j] || r->norm[j] == 0) continue;
    const double remainder = sqrt(s->remainder[j]), price = s->multiplier * s->weight[j];
    const bool dependent = remainder <= r->tolerance * r->norm[j];
    if (dependent && s->qr.extra) continue;
    const double slope = s->work[j] + (dependent ? 0 : s->slope[j]);
    const double precision = dependent || r->aliased[j] ? r->tolerance : DBL_EPSILON;
    const double noise = precision * (r->norm[j] * misfit + fabs(price)) +
                         (r->aliased[j] ? 64 : 1) * DBL_EPSILON * remainder * magnitude;
    for (int way = -1; way <= 1; way += 2) {
      if (is_at_bound(s->w, j, s->x[j], way)) continue;
      const double descent = way * (slope - price * sign_after_moving(s->x[j], way));
      const double gain =
          descent / ((s->along_normal > 0 && !s->qr.extra) || dependent ? r->norm[j] : remainder);
      if (descent > noise && gain > best_gain[r->aliased[j]]) {
        best_gain[r->aliased[j]] = gain;
        best[r->aliased[j]] = (candidate){j, way};
      }
    }
  }
  return best[best[0].direction == 0];
}

/* Freeing a column in the span of the free ones can only lower the l1 norm. This moves it against
 * them, which leaves Rx as it is, until one of them or the column itself reaches a corner. */
static void exchange(active_set *s, candidate c) {
  for (size_t i = 0; i < s->qr.count; i++)
    s->work[i] = -c.direction * column_qr_row(&s->qr, i)[c.j];
  column_qr_solve(&s->qr, s->work, s->step);
  for (size_t j = 0; j < s->r->d; j++)
    if (fabs(s->step[j]) * s->r->norm[j] <= s->r->tolerance * s->r->norm[c.j]) s->step[j] = 0;
  const double end = next_corner(&s->c, c.j, c.direction);
  bool blocked = false;
  const double distance = advance(s, fabs(end - s->x[c.j]), &blocked);
  if (blocked) {
    s->x[c.j] += c.direction * distance;
    column_qr_add(&s->qr, c.j);
  } else if (isfinite(end)) {
    s->x[c.j] = end;
  }
}

static void release(active_set *s, candidate c) {
  s->c.sign[c.j] = sign_after_moving(s->x[c.j], c.direction);
  if (column_qr_spans(&s->qr, c.j))
    exchange(s, c);
  else
    column_qr_add(&s->qr, c.j);
  s->barred[c.j] = true;
}

/* Spreads what rounding leaves of a simplex's total over the free coefficients. */
static void meet_total(active_set *s) {
  const size_t d = s->r->d;
  const wide used = kernel->dot_wide(d, plain_view(s->weight), plain_view(s->x));
  double movable = 0;
  for (size_t j = 0; j < d; j++)
    if (s->qr.is_chosen[j]) movable += s->weight[j] * s->x[j];
  const double growth = wide_subtract(wide_of(s->radius), used).hi / movable;
  for (size_t j = 0; j < d && movable > 0; j++)
    if (s->qr.is_chosen[j] && s->weight[j] > 0)
      s->x[j] = clamp_to_bounds(s->w, j, s->x[j] + growth * s->x[j]);
}

/* Fixes each free coefficient that is within rounding of a corner, and shrinks x into the ball if
 * it is outside by rounding. */
static void snap_to_corners(active_set *s, double magnitude) {
  for (size_t position = s->qr.count; position-- > 0;) {
    const size_t j = s->qr.chosen[position];
    const double nearest = nearest_corner(&s->c, j, s->x[j]);
    const double distance = fabs(s->x[j] - nearest);
    if (distance * s->r->norm[j] <= 2 * DBL_EPSILON * magnitude &&
        distance * s->weight[j] <= 2 * DBL_EPSILON * s->radius)
      fix(s, position, nearest);
  }
  if (s->qr.extra) meet_total(s);
  for (int round = 0; round < 8 && !s->qr.extra && slack(s) < 0; round++) {
    double movable = 0;
    for (size_t position = 0; position < s->qr.count; position++)
      movable += s->weight[s->qr.chosen[position]] * fabs(s->x[s->qr.chosen[position]]);
    const double shrink = fmax(0, 1 + slack(s) / movable - DBL_EPSILON);
    for (size_t position = 0; position < s->qr.count; position++) {
      const size_t j = s->qr.chosen[position];
      if (s->weight[j] > 0) s->x[j] = clamp_to_bounds(s->w, j, shrink * s->x[j]);
    }
  }
}

static bool minimize(active_set *s, double target_norm) {
  const size_t d = s->r->d;
  candidate released = {0, 0};
  memset(s->barred, 0, d * sizeof(bool));
  for (size_t iteration = 0; iteration < 100 * d + 1000; iteration++) {
    if (iteration % 16 == 15) check_interrupt();
    find_step(s);
    const double step_size = metric_magnitude(s->r, s->step);
    const double before = s->x[released.j];
    bool blocked = false;
    advance(s, 1, &blocked);
    if ((s->x[released.j] - before) * released.direction > 0)
      memset(s->barred, 0, d * sizeof(bool));
    released.direction = 0;
    if (blocked) continue;

    /* A step much larger than its result has left its rounding in it: one more takes that out. */
    const double magnitude = target_norm + metric_magnitude(s->r, s->x);
    if (step_size > 4 * magnitude) continue;
    released = choose_release(s, magnitude);
    if (released.direction == 0) {
      snap_to_corners(s, magnitude);
      return true;
    }
    release(s, released);
  }
  return false;
}

static projection_status project_box_l1(void *state, const double *z, bool cold, double *x) {
  active_set *const s = state;
  if (s->w->row_count > 0 && !s->qr.extra) return PROJECTION_DECLINED;
  s->radius = s->w->ball_count > 0 ? s->w->balls[0].radius : (double)INFINITY;
  memcpy(s->target, z, s->r->rank * sizeof(double));
  if (s->qr.extra) {
    s->radius = s->w->row_upper[0];
    s->target[s->r->rank] = s->row_scale * s->radius;
  }
  if (cold)
    start_cold(s, z);
  else if (s->qr.updates > 4 * s->r->d + 64)
    refresh(s);
  column_qr_set_target(&s->qr, s->target);
  const bool reached = minimize(s, vector_norm(s->qr.height, s->target));
  copy_solution(s->r->d, s->x, x);
  return reached ? PROJECTED : PROJECTION_FAILED;
}

/* The residual is built from the factors, which leaves out the rounding of x. */
static void write_evidence(void *state, const double *z, evidence *e) {
  (void)z;
  active_set *const s = state;
  const size_t d = s->r->d;
  find_step(s);
  kernel->scale(s->qr.count, s->along_normal, s->normal, s->residual);
  column_qr_unrotate(&s->qr, s->residual, e->residual.hi);
  if (s->qr.extra) {
    e->rows.hi[0] = s->multiplier - s->row_scale * e->residual.hi[s->r->rank];
    e->residual.hi[s->r->rank] = 0;
  }
  if (s->along_normal == 0 || s->qr.extra) return;
  metric_apply_transposed(s->r, e->residual.hi, s->slope);
  for (size_t j = 0; j < d; j++) {
    const double price = s->multiplier * s->weight[j];
    e->normals.hi[j] =
        s->x[j] != 0 ? copysign(price, s->x[j]) : fmin(fmax(s->slope[j], -price), price);
  }
}

const set_kind set_box_l1 = {"box_l1", accepts, create, project_box_l1, write_evidence};
