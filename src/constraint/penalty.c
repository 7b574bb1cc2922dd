#include "constraint/penalty.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"

/* Below the first, a penalty is lost in the rounding of the objective. Above the second, the
 * objective is lost in that of the penalty. */
static const double LEAST_MU = 1e-36, MOST_MU = 1e36;
/* With aliased columns, a penalty that returned to zero would leave x undecided. */
static const double LEAST_MU_IF_ALIASED = 1e-18;
/* Within this relative change in mu, x is linear in it up to rounding. */
static const double LINEAR = 1e-7;
static const double ON_SURFACE = 4 * DBL_EPSILON;

static bool is_penalized(const penalty *p, size_t j) {
  for (size_t b = 0; b < p->count; b++)
    if (p->weight[b * p->r->d + j] > 0) return true;
  return false;
}

penalty *penalty_new(const region *w, const metric *r) {
  const size_t d = r->d;
  penalty *const p = scratch(1, sizeof(penalty));
  *p = (penalty){.r = r, .weight = scratch_doubles(w->ball_count * d), .ceiling = (double)INFINITY};
  for (size_t b = 0; b < w->ball_count; b++)
    if (w->balls[b].norm == 2)
      kernel->scale(d, 1 / w->balls[b].radius, w->balls[b].weight, p->weight + d * p->count++);
  p->least_mu = r->rank < d ? LEAST_MU_IF_ALIASED : 0;
  size_t rows = r->rank;
  for (size_t j = 0; j < d; j++)
    rows += is_penalized(p, j);
  p->stacked = (metric){.rank = rows,
                        .d = d,
                        .r = scratch_doubles(rows * d),
                        .norm = scratch_copy(r->norm, d),
                        .tolerance = r->tolerance};
  memcpy(p->stacked.r, r->r, r->rank * d * sizeof(double));
  const polyhedron inner = polyhedron_new(w, &p->stacked);
  p->inner = inner;
  p->target = scratch_doubles(rows);
  p->x = scratch_doubles(d);
  p->work = scratch_doubles(inner.f->c.n);
  p->pull = scratch_doubles(p->count * rows);
  p->gram = scratch_doubles(p->count * p->count);
  p->moving = scratch(p->count, sizeof(bool));
  scratch_vectors(p->count,
                  (double **[]){&p->mu, &p->n, &p->factored_mu, &p->delta, &p->saved, NULL});
  return p;
}

static void write_diagonal(penalty *p) {
  const size_t d = p->r->d;
  memcpy(p->factored_mu, p->mu, p->count * sizeof(double));
  for (size_t j = 0, i = p->r->rank; j < d; j++) {
    if (!is_penalized(p, j)) continue;
    double entry = 0;
    for (size_t b = 0; b < p->count; b++)
      entry = hypot(entry, p->unit * sqrt(p->mu[b]) * p->weight[b * d + j]);
    p->stacked.r[i++ * d + j] = entry;
    p->stacked.norm[j] = hypot(p->r->norm[j], entry);
  }
}

void penalty_clear(penalty *p) {
  memset(p->mu, 0, p->count * sizeof(double));
  p->unit = 0;
  write_diagonal(p);
}

static void measure(penalty *p) {
  const size_t d = p->r->d;
  polyhedron_point(&p->inner, p->x);
  for (size_t b = 0; b < p->count; b++) {
    kernel->multiply(d, p->weight + b * d, p->x, p->work);
    p->n[b] = vector_norm(d, p->work);
  }
}

static bool solve_at_mu(penalty *p) {
  check_interrupt();
  write_diagonal(p);
  chart_weigh(&p->inner.f->c, p->stacked.norm, p->r->d);
  face_rebuild(p->inner.f, false);
  const bool reached = polyhedron_minimize(&p->inner);
  measure(p);
  return reached;
}

double penalty_bound(const penalty *p) {
  double sum = 0;
  for (size_t i = 0; i < p->r->rank && p->unit > 0; i++)
    sum += pow((kernel->dot(p->r->d, metric_row(p->r, i), p->x) - p->target[i]) / p->unit, 2);
  for (size_t b = 0; b < p->count; b++)
    if (p->mu[b] > 0) sum += p->mu[b] * (p->n[b] * p->n[b] - 1);
  return sum;
}

static bool is_at_work(const penalty *p, size_t b) {
  return p->mu[b] > fmax(LEAST_MU, p->least_mu);
}

static size_t count_at_work(const penalty *p) {
  size_t count = 0;
  for (size_t b = 0; b < p->count; b++)
    count += is_at_work(p, b);
  return count;
}

/* How far ball b is from being either slack without a penalty, or met exactly. */
static double miss(const penalty *p, size_t b) {
  return is_at_work(p, b) ? fabs(p->n[b] - 1) : fmax(0, p->n[b] - 1);
}

static double worst_miss(const penalty *p) {
  double worst = 0;
  for (size_t b = 0; b < p->count; b++)
    if (!(miss(p, b) <= worst)) worst = miss(p, b);
  return worst;
}

/* y = unit T^-T Z' D_b^2 x / radius^2, with T the face's triangle. On the face, raising mu[b] moves
 * x along -unit Z T^-1 y, and lowers each n[a]^2 at the rate 2 y_a'y. */
static const double *find_pull(penalty *p, size_t b) {
  const face *const f = p->inner.f;
  const size_t d = p->r->d, n = f->c.n;
  memset(p->work, 0, n * sizeof(double));
  for (size_t j = 0; j < d; j++) {
    const double weight = p->weight[b * d + j];
    kernel->axpy(n, (p->unit * weight) * (weight * p->x[j]), f->c.z + j * n, p->work);
  }
  double *const y = p->pull + b * p->stacked.rank;
  column_qr_solve_transposed(&f->qr, p->work, y);
  return y;
}

/* Newton's step in the `moving` multipliers for 1 / n = 1, which is nearly linear in mu. A little
 * is added to the diagonal, since balls may be repeated. */
static void find_newton_step(penalty *p) {
  const size_t count = p->count, free = p->inner.f->qr.count;
  double *const g = p->gram;
  for (size_t a = 0; a < count; a++) {
    const double *const y = p->moving[a] ? find_pull(p, a) : NULL;
    for (size_t b = 0; b <= a; b++)
      g[a * count + b] = g[b * count + a] =
          y && p->moving[b] ? kernel->dot(free, y, p->pull + b * p->stacked.rank) : 0;
    g[a * count + a] = y ? fmax(g[a * count + a] * (1 + 1e-10), 1 / (MOST_MU * MOST_MU)) : 1;
    p->delta[a] = y ? p->n[a] * p->n[a] * (p->n[a] - 1) : 0;
  }
  for (size_t a = 0; a < count; a++) {
    for (size_t b = 0; b < count; b++) {
      if (b == a) continue;
      const double factor = g[b * count + a] / g[a * count + a];
      kernel->axpy(count, -factor, g + a * count, g + b * count);
      p->delta[b] -= factor * p->delta[a];
    }
  }
  for (size_t a = 0; a < count; a++)
    p->delta[a] /= g[a * count + a];
}

/* Takes a small Newton step as a change in x. Solving again would bring new rounding, which an
 * ill-conditioned face makes larger than the step. */
static bool slide(penalty *p, double most) {
  face *const f = p->inner.f;
  for (size_t b = 0; b < p->count; b++)
    if (p->moving[b] && !(fabs(p->delta[b]) <= most * p->mu[b] && p->n[b] > 0.5)) return false;
  memset(p->inner.residual, 0, f->qr.count * sizeof(double));
  for (size_t b = 0; b < p->count; b++)
    if (p->moving[b])
      kernel->axpy(f->qr.count, -p->unit * p->delta[b], p->pull + b * p->stacked.rank,
                   p->inner.residual);
  column_qr_solve(&f->qr, p->inner.residual, f->step);
  bool blocked = false;
  const double fraction = face_advance(f, false, &blocked);
  kernel->axpy(p->count, fraction, p->delta, p->mu);
  measure(p);
  return true;
}

/* The maximum over mu[b] alone: Newton's method, kept inside a bracket. */
static bool maximize_one(penalty *p, size_t b) {
  double low = 0, high = (double)INFINITY, *const mu = p->mu + b;
  bool reached = true;
  for (size_t a = 0; a < p->count; a++)
    p->moving[a] = a == b;
  for (int iteration = 0; iteration < 200 && miss(p, b) > ON_SURFACE; iteration++) {
    if (penalty_bound(p) > p->ceiling || (p->n[b] > 1 && *mu >= MOST_MU)) break;
    *(p->n[b] > 1 ? &low : &high) = *mu;
    find_newton_step(p);
    const bool closed = high - low <= LINEAR * low;
    if (slide(p, closed ? sqrt(LINEAR) : LINEAR) || high - low <= 4 * DBL_EPSILON * low) break;
    const double next = *mu + p->delta[b], cap = fmin(high, fmax(1, 1e3 * low));
    if (next > low && next < cap && (iteration % 8 < 7 || isinf(high)))
      *mu = next;
    else if (isinf(high))
      *mu = cap;
    else if (low > 0)
      *mu = sqrt(low) * sqrt(high);
    else
      *mu = iteration % 2 == 0 && next <= 0 ? 0 : high / 1e3;
    *mu = fmax(*mu, p->least_mu);
    reached = solve_at_mu(p);
  }
  return reached;
}

/* Newton's step in all the multipliers, as far as the first to reach zero. It is undone unless it
 * helps. Returns whether it halved the miss, or released a ball. */
static bool try_newton(penalty *p, bool *reached) {
  for (size_t b = 0; b < p->count; b++)
    p->moving[b] = is_at_work(p, b);
  find_newton_step(p);
  const double before = worst_miss(p), bound = penalty_bound(p);
  if (slide(p, LINEAR)) return worst_miss(p) < before / 2;
  const size_t at_work = count_at_work(p);
  const double rounding = 1e-12 * fabs(bound);
  double fraction = 1;
  for (size_t b = 0; b < p->count; b++) {
    if (!isfinite(p->delta[b])) return false;
    if (p->moving[b])
      fraction = fmin(fraction, (p->delta[b] < 0 ? 1 : 1e3) * p->mu[b] / fabs(p->delta[b]));
  }
  memcpy(p->saved, p->mu, p->count * sizeof(double));
  for (int attempt = 0; attempt < 8; attempt++) {
    for (size_t b = 0; b < p->count; b++) {
      p->mu[b] = fmin(p->saved[b] + ldexp(fraction, -2 * attempt) * p->delta[b], MOST_MU);
      if (p->moving[b] && p->mu[b] <= fmax(p->least_mu, 4 * DBL_EPSILON * p->saved[b]))
        p->mu[b] = p->least_mu;
    }
    *reached = solve_at_mu(p);
    if (worst_miss(p) < before / 2) return true;
    if (attempt == 0 && count_at_work(p) < at_work && penalty_bound(p) >= bound - rounding)
      return true;
    if (penalty_bound(p) > bound) return false;
  }
  memcpy(p->mu, p->saved, p->count * sizeof(double));
  *reached = solve_at_mu(p);
  return false;
}

bool penalty_minimize(penalty *p) {
  memcpy(p->mu, p->factored_mu, p->count * sizeof(double));
  bool reached = polyhedron_minimize(&p->inner);
  measure(p);
  if (p->unit == 0 && worst_miss(p) > ON_SURFACE) {
    p->unit = vector_norm(p->r->rank, p->target);
    if (p->unit == 0) p->unit = metric_magnitude(p->r, p->x);
    if (p->unit == 0) p->unit = 1;
  }
  for (int round = 0; round < 300 && worst_miss(p) > ON_SURFACE; round++) {
    if (penalty_bound(p) > p->ceiling) return false;
    if (round > 0 && try_newton(p, &reached)) continue;
    if (round > 8 && worst_miss(p) <= 256 * ON_SURFACE) break;
    for (size_t b = 0; b < p->count; b++)
      if (miss(p, b) > ON_SURFACE) reached = maximize_one(p, b);
  }
  return reached && worst_miss(p) <= 256 * ON_SURFACE;
}
