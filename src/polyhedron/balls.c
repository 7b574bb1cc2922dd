#include "polyhedron/balls.h"

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"
#include "region/membership.h"

/* The relative miss that the search aims at, and the one that it accepts if a round gains
 * nothing. */
static const double ON_SURFACE = DBL_EPSILON, NEAR_SURFACE = 16 * DBL_EPSILON;
enum { MOST_STEPS = 120, MOST_HALVINGS = 24, ROUNDS_PER_BALL = 40 };

static ball normalized(const ball *b, size_t d, double *scale) {
  double largest = 0;
  for (size_t j = 0; j < d; j++)
    largest = fmax(largest, b->weight[j]);
  const double factor = *scale = largest > 0 ? ldexp(1, -ilogb(largest)) : 1;
  double *const weight = scratch_doubles(d);
  kernel->scale(d, factor, b->weight, weight);
  return (ball){2, factor * b->radius, weight};
}

ball_search ball_search_new(face *s) {
  const region *const w = s->l.w;
  ball_search p = {.s = s,
                   .scaled = scratch(w->ball_count, sizeof(ball)),
                   .scale = scratch_doubles(w->ball_count),
                   .place = scratch(w->ball_count, sizeof(size_t)),
                   .ceiling = (double)INFINITY};
  for (size_t b = 0; b < w->ball_count; b++) {
    if (w->balls[b].norm != 2) continue;
    p.scaled[p.count] = normalized(w->balls + b, w->d, p.scale + p.count);
    p.place[p.count++] = b;
  }
  p.gradient = wide_new(p.count * w->d, s->work.lo != NULL);
  p.work = wide_new(w->d, true);
  p.gram = scratch_doubles(p.count * p.count);
  p.moving = scratch(p.count, sizeof(bool));
  scratch_vectors(p.count, (double **[]){&p.mu, &p.norm, &p.excess, &p.step, &p.saved, NULL});
  return p;
}

void ball_search_take_radii(ball_search *p) {
  for (size_t b = 0; b < p->count; b++)
    p->scaled[b].radius = p->scale[b] * p->s->l.w->balls[p->place[b]].radius;
  constraint_list_take_radii(&p->s->l);
}

static wide curvature_of(const ball_search *p, size_t b, wide mu, size_t j) {
  const wide weight = wide_of(p->scaled[b].weight[j]);
  return wide_multiply(wide_multiply(mu, weight), weight);
}

bool ball_search_reset(ball_search *p) {
  const bool changed = vector_norm(p->count, p->mu) != 0;
  memset(p->mu, 0, p->count * sizeof(double));
  wide_clear(p->s->d, p->s->f.curvature);
  return changed;
}

/* Half the sum of mu (|Dx|^2 - radius^2). */
static double penalty_of(const ball_search *p) {
  double sum = 0;
  for (size_t b = 0; b < p->count; b++)
    if (p->mu[b] > 0)
      sum += p->mu[b] * p->scaled[b].radius * p->excess[b] * (p->norm[b] + p->scaled[b].radius);
  return sum / 2;
}

static dual_result minimize(ball_search *p) {
  face *const s = p->s;
  const dual_result result = dual_minimize(s, &p->budget);
  for (size_t b = 0; b < p->count; b++) {
    const wide norm = ball_norm_at(p->scaled + b, s->d, view_of(s->x), p->work);
    p->norm[b] = norm.hi;
    p->excess[b] = wide_subtract(norm, wide_of(p->scaled[b].radius)).hi / p->scaled[b].radius;
  }
  return result == DUAL_SOLVED && penalty_of(p) > p->ceiling ? DUAL_CONFLICT : result;
}

static dual_result minimize_at_new_mu(ball_search *p) {
  face *const s = p->s;
  check_interrupt();
  wide_clear(s->d, s->f.curvature);
  for (size_t b = 0; b < p->count; b++)
    for (size_t j = 0; j < s->d; j++)
      wide_increase(s->f.curvature, j, curvature_of(p, b, wide_of(p->mu[b]), j));
  dual_refactor(s, &p->budget);
  return minimize(p);
}

/* How far ball b is from being either slack without a multiplier, or met exactly. */
static double miss(const ball_search *p, size_t b) {
  return p->mu[b] > 0 ? fabs(p->excess[b]) : fmax(0, p->excess[b]);
}

static double worst_miss(const ball_search *p) {
  double worst = 0;
  for (size_t b = 0; b < p->count; b++)
    if (!(miss(p, b) <= worst)) worst = miss(p, b);
  return worst;
}

/* The gradient g_b of |D_b x| along the face, in the coordinates Tx. Raising mu[b] lowers each |D_a
 * x| at the rate |D_b x| g_a'g_b. */
static const double *find_gradient(ball_search *p, size_t b) {
  face *const s = p->s;
  const wide_vector gradient = wide_from(p->gradient, b * s->d);
  const wide inverse = wide_of(p->norm[b] > 0 ? 1 / p->norm[b] : 0);
  for (size_t j = 0; j < s->d; j++)
    wide_set(gradient, j, wide_multiply(curvature_of(p, b, inverse, j), wide_at(s->x, j)));
  face_project(s, gradient);
  return gradient.hi;
}

/* A mu at which the gradient of the ball's term would be as large as the objective's. */
static double typical_mu(const ball_search *p, size_t b) {
  const face *const s = p->s;
  return (vector_norm(s->f.r->rank, s->f.z) + vector_norm(s->f.r->rank, s->f.residual.hi) +
          p->scaled[b].radius) /
         p->scaled[b].radius;
}

/* The maximum over mu[b] alone: Newton's method for radius / |Dx| = 1, which is nearly linear in
 * mu, kept inside a bracket. An end that is open is sought by ever larger factors. */
static dual_result maximize_one(ball_search *p, size_t b) {
  double low = -1, high = (double)INFINITY, stride = 16, last_miss = high, *const mu = p->mu + b;
  for (int step = 0; step < MOST_STEPS && miss(p, b) > ON_SURFACE; step++) {
    *(p->excess[b] > 0 ? &low : &high) = *mu;
    if (high - low <= 2 * DBL_EPSILON * low) break;
    const double newton = *mu + p->excess[b] / pow(vector_norm(p->s->d, find_gradient(p, b)), 2);
    const double most = isinf(high) ? fmax(typical_mu(p, b), stride * low) : high;
    const bool gaining = miss(p, b) < last_miss / 2 || step % 3 != 2;
    last_miss = miss(p, b);
    if (newton == *mu) break;
    if (newton > fmax(low, 0) && newton < most && gaining) {
      *mu = newton;
    } else if (low > 0 && isfinite(high)) {
      *mu = sqrt(low) * sqrt(high);
    } else {
      *mu = isinf(high) ? most : low < 0 ? 0 : high / stride;
      stride = fmin(4 * stride, 1e12);
    }
    const dual_result result = minimize_at_new_mu(p);
    if (result != DUAL_SOLVED) return result;
  }
  return DUAL_SOLVED;
}

/* Newton's step in the `moving` multipliers. A little is added to the diagonal, since balls may be
 * repeated, or more than the face has dimensions. */
static void find_newton_step(ball_search *p) {
  const size_t count = p->count, d = p->s->d;
  double *const g = p->gram;
  for (size_t a = 0; a < count; a++) {
    const double *const gradient = p->moving[a] ? find_gradient(p, a) : NULL;
    for (size_t b = 0; b <= a; b++)
      g[a * count + b] = g[b * count + a] =
          gradient && p->moving[b] ? kernel->dot(d, gradient, p->gradient.hi + b * d) : 0;
    g[a * count + a] = g[a * count + a] > 0 ? g[a * count + a] * (1 + 1e-13) : 1e-200;
    p->step[a] = gradient ? p->scaled[a].radius * p->excess[a] * (1 + p->excess[a] / 2) : 0;
    if (gradient) p->step[a] /= 1 + p->excess[a];
  }
  for (size_t a = 0; a < count; a++) {
    for (size_t b = 0; b < count; b++) {
      if (b == a) continue;
      const double factor = g[b * count + a] / g[a * count + a];
      kernel->axpy(count, -factor, g + a * count, g + b * count);
      p->step[b] -= factor * p->step[a];
    }
  }
  for (size_t a = 0; a < count; a++)
    p->step[a] = p->moving[a] ? p->step[a] / g[a * count + a] / p->norm[a] : 0;
}

/* The slope of the dual function along the step. */
static double slope_along(const ball_search *p) {
  double slope = 0;
  for (size_t b = 0; b < p->count; b++)
    if (p->moving[b])
      slope += p->step[b] * p->scaled[b].radius * p->excess[b] * (p->norm[b] + p->scaled[b].radius);
  return slope;
}

/* Goes along Newton's step, at most as far as the first multiplier to reach zero, and back by
 * halves towards the maximum on that line. */
static dual_result maximize_together(ball_search *p) {
  for (size_t b = 0; b < p->count; b++)
    p->moving[b] = p->mu[b] > 0 && p->norm[b] > 0;
  find_newton_step(p);
  double low = 0, high = 1;
  for (size_t b = 0; b < p->count; b++) {
    if (!isfinite(p->step[b])) return DUAL_SOLVED;
    if (p->moving[b]) high = fmin(high, (p->step[b] < 0 ? 1 : 1e3) * p->mu[b] / fabs(p->step[b]));
  }
  const double before = worst_miss(p), first_slope = slope_along(p);
  memcpy(p->saved, p->mu, p->count * sizeof(double));
  double length = high;
  for (int halving = 0; halving <= MOST_HALVINGS; halving++) {
    for (size_t b = 0; b < p->count; b++) {
      p->mu[b] = p->saved[b] + length * p->step[b];
      if (p->mu[b] <= 4 * DBL_EPSILON * p->saved[b]) p->mu[b] = 0;
    }
    const dual_result result = minimize_at_new_mu(p);
    const double slope = slope_along(p);
    if (result != DUAL_SOLVED || worst_miss(p) < before / 2 || !(first_slope > 0)) return result;
    if (slope >= 0 && (halving == 0 || slope < first_slope / 2)) break;
    *(slope >= 0 ? &low : &high) = length;
    length = (low + high) / 2;
  }
  return DUAL_SOLVED;
}

dual_result ball_search_run(ball_search *p) {
  dual_result result = minimize(p);
  for (size_t round = 0; round < ROUNDS_PER_BALL * p->count && result == DUAL_SOLVED; round++) {
    const double before = worst_miss(p);
    if (before <= ON_SURFACE) break;
    size_t at_work = 0;
    for (size_t b = 0; b < p->count; b++)
      at_work += p->mu[b] > 0;
    if (at_work > 1) result = maximize_together(p);
    if (worst_miss(p) < before / 2) continue;
    for (size_t b = 0; b < p->count && result == DUAL_SOLVED; b++)
      result = maximize_one(p, b);
    if (p->count == 1 || worst_miss(p) <= NEAR_SURFACE) break;
  }
  return result == DUAL_SOLVED && !(worst_miss(p) <= NEAR_SURFACE) ? DUAL_FAILED : result;
}

void ball_search_add_evidence(const ball_search *p, double extra, evidence *e) {
  const face *const s = p->s;
  for (size_t b = 0; b < p->count; b++) {
    const wide mu = exact_sum(p->mu[b], extra / p->scaled[b].radius / p->scaled[b].radius);
    for (size_t j = 0; j < s->d; j++)
      wide_increase(evidence_normal(s->l.w, e, p->place[b]), j,
                    wide_multiply(curvature_of(p, b, mu, j), wide_at(s->x, j)));
  }
}
