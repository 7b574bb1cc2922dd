/* Sets known only by their Euclidean projections, by the method of multipliers. A round minimizes
 *
 *   |Rx - z|^2 + sigma (sum over the pieces of |weight (x + shift - nearest)|^2),
 *
 * and then takes x + shift - nearest for the new shift. It uses BFGS in the coordinates Rx, which
 * learns the curvature of the sets and is blind to the condition of R.
 *
 * Each sigma weight^2 (x + shift - nearest) is normal to its piece. With v their sum, no point of W
 * is better than a point on all those supporting planes by more than |Rx - z + R^-T v|^2. */
#include "constraint/user_sets.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "constraint/bfgs.h"
#include "constraint/built_in.h"
#include "constraint/pieces.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "region/reach.h"

/* An aliased column gets this fraction of its norm for a pivot, which draws it towards zero. */
static const double ALIASED_PIVOT = 1e-7;
/* The errors that a projection aims at, relative to the sizes of Rx and of x. */
static const double CLOSE = 1e-12;
/* Those that it accepts: the gap relative to the objective, and the distance between the pieces. */
static const double MOST_GAP = 1e-7, MOST_APART = 1e-9;
enum { MOST_ROUNDS = 80 };

typedef struct {
  const region *w;
  const metric *given;
  metric r; /* square */
  piece *pieces;
  size_t count;
  double sigma;
  evidence kept; /* for the best round of the last projection */
  bfgs h;
  double *z, *x, *residual, *normal, *gradient; /* the gradient is in the coordinates Rx */
  double *direction, *trial, *work;
  double clearance; /* no point of W is within this many times the size of the pieces' points */
} user_sets;

static bool accepts(const region *w) {
  return w->user_set_count > 0;
}

static metric made_square(const region *w, const metric *given) {
  const size_t d = given->d;
  const metric square = *diagonal_metric(d, column_units(w, given->norm));
  for (size_t j = 0; j < d; j++)
    square.r[j * d + j] *= ALIASED_PIVOT;
  for (size_t i = 0; i < given->rank; i++)
    memcpy(square.r + given->pivot[i] * d, metric_row(given, i), d * sizeof(double));
  return square;
}

static void *create(const region *w, const metric *r) {
  user_sets *const s = scratch(1, sizeof(user_sets));
  *s = (user_sets){
      .w = w, .given = r, .r = made_square(w, r), .h = bfgs_new(r->d), .kept = evidence_new(w)};
  s->pieces = pieces_new(w, &s->r, &s->count);
  scratch_vectors(r->d, (double **[]){&s->z, &s->x, &s->residual, &s->normal, &s->gradient,
                                      &s->direction, &s->trial, &s->work, NULL});
  return s;
}

static double normal_entry(const user_sets *s, const piece *p, size_t j) {
  return s->sigma * p->weight[j] * (p->weight[j] * p->away[j]);
}

static void find_normal(user_sets *s, const double *x) {
  memset(s->normal, 0, s->r.d * sizeof(double));
  for (piece *p = s->pieces; p < s->pieces + s->count; p++) {
    piece_project(p, x, s->w->cost.strength / s->sigma);
    for (size_t j = 0; j < s->r.d; j++)
      s->normal[j] += normal_entry(s, p, j);
  }
}

static void find_gradient(user_sets *s, const double *x) {
  metric_apply(&s->r, x, s->residual);
  kernel->axpy(s->r.d, -1, s->z, s->residual);
  metric_solve_transposed(&s->r, s->normal, s->gradient);
  kernel->axpy(s->r.d, 1, s->residual, s->gradient);
}

static double slope_at(void *state, double step) {
  user_sets *const s = state;
  const size_t d = s->r.d;
  const double *const along = s->h.direction;
  for (size_t j = 0; j < d; j++)
    s->trial[j] = s->x[j] + step * s->direction[j];
  find_normal(s, s->trial);
  return kernel->dot(d, s->residual, along) + step * kernel->dot(d, along, along) +
         kernel->dot(d, s->normal, s->direction);
}

/* How far x is from the pieces, in the penalty's metric without sigma. */
static double infeasibility(const user_sets *s) {
  double norm = 0;
  for (const piece *p = s->pieces; p < s->pieces + s->count; p++) {
    for (size_t j = 0; j < s->r.d; j++)
      s->work[j] = p->weight[j] * (s->x[j] - p->nearest[j]);
    norm = hypot(norm, vector_norm(s->r.d, s->work));
  }
  return norm;
}

static double magnitude(const user_sets *s, const double *x) {
  return vector_norm(s->r.d, s->z) + metric_magnitude(&s->r, x);
}

/* Minimizes until the gradient is small compared with what the next change of the shifts will
 * add. */
static void minimize_round(user_sets *s) {
  const size_t d = s->r.d;
  find_normal(s, s->x);
  find_gradient(s, s->x);
  for (size_t iteration = 0; iteration < 100 * d + 200; iteration++) {
    check_interrupt();
    const double size = magnitude(s, s->x);
    if (!(vector_norm(d, s->gradient) >
          0.1 * fmax(sqrt(s->sigma) * infeasibility(s), CLOSE * size)))
      return;
    const double slope = bfgs_aim(&s->h, s->gradient);
    metric_solve(&s->r, s->h.direction, s->direction);
    if (metric_magnitude(&s->r, s->direction) <= DBL_EPSILON * size) return;
    const double step = search_line(slope_at, s, slope);
    if (step == 0) {
      find_normal(s, s->x);
      return;
    }
    memcpy(s->x, s->trial, d * sizeof(double));
    kernel->scale(d, -1, s->gradient, s->work);
    find_gradient(s, s->x);
    kernel->axpy(d, 1, s->gradient, s->work);
    bfgs_learn(&s->h, step, s->work);
  }
}

/* Sets `trial` to x with each piece's nearest point written over it. Returns its error, as a
 * multiple of the error that is aimed at. */
static double assess(user_sets *s, bool *acceptable) {
  const size_t d = s->r.d;
  memcpy(s->trial, s->x, d * sizeof(double));
  for (const piece *p = s->pieces; p < s->pieces + s->count; p++)
    for (size_t j = 0; j < d; j++)
      if (p->weight[j] > 0) s->trial[j] = p->nearest[j];
  double apart = 0, off_planes = 0, support = 0, reach = vector_norm(d, s->x);
  for (const piece *p = s->pieces; p < s->pieces + s->count; p++) {
    double distance = 0, size = DBL_MIN, least = (double)INFINITY;
    for (size_t j = 0; j < d; j++) {
      distance = fmax(distance, p->weight[j] * fabs(p->nearest[j] - s->trial[j]));
      size = fmax(size, p->weight[j] * fabs(p->nearest[j]));
      if (p->weight[j] > 0) least = fmin(least, p->weight[j] / s->r.norm[j]);
      off_planes += 2 * normal_entry(s, p, j) * (p->nearest[j] - s->trial[j]);
      support += normal_entry(s, p, j) * p->nearest[j];
    }
    /* Near zero, the scale is what the piece's largest column would need to fit z. */
    apart = fmax(apart, distance / fmax(size, least * vector_norm(d, s->z)));
    reach = fmax(reach, vector_norm(d, p->nearest));
  }
  s->clearance = fmax(s->clearance, -support / vector_norm(d, s->normal) / reach);
  find_gradient(s, s->trial);
  const double error = vector_norm(d, s->gradient), floor = CLOSE * magnitude(s, s->trial);
  const double objective =
      kernel->dot(d, s->residual, s->residual) + penalty_at(&s->w->cost, d, s->trial);
  *acceptable = apart <= MOST_APART && !s->pieces[s->count - 1].rest.cold &&
                error * error + fabs(off_planes) <= MOST_GAP * objective + floor * floor;
  return error > floor ? fmax(error / floor, apart / CLOSE) : apart / CLOSE;
}

/* The residual is that at x, which the normals balance. */
static void keep_evidence(user_sets *s) {
  const size_t d = s->r.d;
  evidence_clear(s->w, &s->kept);
  for (size_t k = 0; k < s->count; k++) {
    piece *const p = s->pieces + k;
    if (!p->user) {
      piece_add_evidence(p, s->sigma, &s->kept);
      continue;
    }
    memcpy(s->kept.anchors + k * d, p->nearest, d * sizeof(double));
    for (size_t j = 0; j < d; j++)
      evidence_normal(s->w, &s->kept, s->w->ball_count + k).hi[j] = normal_entry(s, p, j);
  }
  metric_apply(s->given, s->x, s->work);
  for (size_t i = 0; i < s->given->rank; i++)
    s->kept.residual.hi[i] = s->z[s->given->pivot[i]] - s->work[i];
}

static void update_shifts(user_sets *s, double growth) {
  s->sigma *= growth;
  for (piece *p = s->pieces; p < s->pieces + s->count; p++)
    kernel->scale(s->r.d, 1 / growth, p->away, p->shift);
}

/* sigma starts low, where a round is easy, and grows whenever a round gains little. */
static bool run_rounds(user_sets *s, double *x) {
  double best = (double)INFINITY, last_infeasibility = (double)INFINITY;
  bool accepted = false;
  for (int round = 0, idle = 0; round < MOST_ROUNDS; round++) {
    minimize_round(s);
    bool acceptable = false;
    const double error = assess(s, &acceptable), now = infeasibility(s);
    idle = error < best / 2 ? 0 : idle + 1;
    if (round == 0 || acceptable > accepted || (acceptable == accepted && error < best)) {
      memcpy(x, s->trial, s->r.d * sizeof(double));
      keep_evidence(s);
      best = error;
      accepted = acceptable;
    }
    update_shifts(s, now > last_infeasibility / 8 && s->sigma < 1e40 ? 8 : 1);
    if (accepted && (best <= 1 || idle >= 4)) break;
    last_infeasibility = now;
  }
  return accepted;
}

static projection_status project_user_sets(void *state, const double *z, bool cold, double *x) {
  user_sets *const s = state;
  for (size_t i = 0; i < s->given->rank; i++)
    s->z[s->given->pivot[i]] = z[i];
  if (!cold) {
    update_shifts(s, fmax(1 / s->sigma, 0.125));
    if (run_rounds(s, x)) return PROJECTED;
  }
  s->sigma = 1;
  bfgs_reset(&s->h);
  for (piece *p = s->pieces; p < s->pieces + s->count; p++) {
    memset(p->shift, 0, s->r.d * sizeof(double));
    p->rest.cold = !p->user;
  }
  metric_solve(&s->r, s->z, s->x);
  return run_rounds(s, x) ? PROJECTED : PROJECTION_FAILED;
}

static void write_evidence(void *state, const double *z, evidence *e) {
  (void)z;
  user_sets *const s = state;
  memcpy(s->kept.point, e->point, s->r.d * sizeof(double));
  evidence_copy(s->w, &s->kept, e);
}

static const set_kind set_user_sets = {"user_sets", accepts, create, project_user_sets,
                                       write_evidence};

projector projector_new(const region *w, const metric *r) {
  static const set_kind *const KINDS[] = {&set_user_sets, NULL};
  return accepts(w) ? projector_of_kinds(KINDS, w, r) : built_in_projector(w, r);
}

/* W is taken to be empty if the search for its point nearest zero fails, and the supporting planes
 * from that search show that no point of W is anywhere near. */
bool user_sets_are_apart(const region *w) {
  double *const ones = scratch_doubles(w->d);
  for (size_t j = 0; j < w->d; j++)
    ones[j] = 1;
  user_sets *const s = create(w, diagonal_metric(w->d, ones));
  return s->count > 1 &&
         project_user_sets(s, scratch_doubles(w->d), true, scratch_doubles(w->d)) != PROJECTED &&
         s->clearance > 1e6;
}
