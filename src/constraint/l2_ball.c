/* An l2 ball |Dx| <= radius, by the secular equation |D x(mu)| = radius for the ridge solution.
 *
 * The root is first bracketed between two neighbours on a geometric grid of values of mu, which are
 * called rungs. It is then found from the factorization at the upper rung. The factorizations are
 * kept, so a warm start costs O(d^2). */
#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#include "constraint/column_qr.h"
#include "constraint/ridge.h"
#include "constraint/set_kind.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"

/* mu is 2^(RUNG_BITS * rung). The root lies below |z| / radius, and within RUNGS of it unless the
 * penalty is lost in rounding. */
enum { RUNG_BITS = 4, RUNGS = 15 };
static const double RUNG_RATIO = 1.0 / (1 << (2 * RUNG_BITS)); /* of mu^2 to the next rung's */

/* The doubles that the kept rungs may take, though two are always kept. */
enum { KEPT_DOUBLES = 1 << 22 };

typedef struct {
  const metric *r;
  const ball *b;
  bool *idle; /* not weighed by the ball, and dependent on others that are not */
  size_t slots;
  ridge kept[RUNGS + 1];
  int kept_rung[RUNGS + 1];
  int last_rung;
  double ratio; /* the last answer's mu^2 over that of its rung; 0 inside the ball */
  double *rotated, *change, *work;
} l2_state;

static bool accepts(const region *w) {
  return region_is_simple(w) && w->ball_count == 1 && w->balls[0].norm == 2 &&
         !region_has_bounds(w);
}

static bool *find_idle(const metric *r, const double *weight) {
  bool *const idle = scratch(r->d, sizeof(bool));
  if (r->rank == r->d) return idle;
  const void *const mark = scratch_mark();
  for (size_t j = 0; j < r->d; j++)
    idle[j] = weight[j] == 0;
  column_qr qr = column_qr_new(r, NULL);
  column_qr_reset(&qr, idle);
  for (size_t j = 0; j < r->d; j++)
    idle[j] = idle[j] && r->aliased[j] && !qr.is_chosen[j];
  scratch_release(mark);
  return idle;
}

static void *create(const region *w, const metric *r) {
  const size_t d = r->d;
  l2_state *const s = scratch(1, sizeof(l2_state));
  *s = (l2_state){.r = r,
                  .b = w->balls,
                  .idle = find_idle(r, w->balls[0].weight),
                  .slots = max_size(2, min_size(RUNGS + 1, KEPT_DOUBLES / (3 * d * d))),
                  .rotated = scratch_doubles(d),
                  .change = scratch_doubles(d),
                  .work = scratch_doubles(d)};
  return s;
}

static ridge *ridge_at(l2_state *s, int rung) {
  const size_t slot = (size_t)(rung + SHRT_MAX) % s->slots;
  ridge *const g = &s->kept[slot];
  if (g->rows && s->kept_rung[slot] == rung) return g;
  if (!g->rows) *g = ridge_new(s->r);
  ridge_factor(g, s->r, s->b->weight, ldexp(1, RUNG_BITS * rung), s->idle);
  s->kept_rung[slot] = rung;
  return g;
}

/* radius / |Dx| - 1: negative outside the ball, and nearly linear in mu^2. */
static double margin(const l2_state *s, const double *x) {
  kernel->multiply(s->r->d, s->b->weight, x, s->work);
  return s->b->radius / vector_norm(s->r->d, s->work) - 1;
}

static double solve_at(l2_state *s, int rung, const double *z, double *x) {
  const ridge *const g = ridge_at(s, rung);
  ridge_reduce(g, z, x);
  ridge_solve(g, x);
  return margin(s, x);
}

/* Moves x from the solution at one ratio to that at another. Working in changes keeps the margin a
 * smooth function of the ratio, however ill conditioned T is. */
static void move_ratio(l2_state *s, const ridge *g, double from, double to, double *x) {
  const size_t d = g->d;
  memset(s->change, 0, d * sizeof(double));
  for (size_t i = 0; i < d; i++) {
    const double c = g->values[i], rest = 1 - c;
    const double amount =
        s->rotated[i] * (from - to) * rest / ((c + from * rest) * (c + to * rest));
    kernel->axpy(d, amount, g->vectors + i * d, s->change);
  }
  ridge_solve(g, s->change);
  kernel->axpy(d, 1, s->change, x);
}

/* The secant method, kept inside a bracket, for a root between `rung` and the one below it. */
static bool find_root(l2_state *s, int rung, double margin_below, const double *z, double *x) {
  double ratio = 1, value = solve_at(s, rung, z, x);
  ridge *const g = ridge_at(s, rung);
  if (!ridge_decompose(g)) return false;
  ridge_reduce(g, z, s->work);
  for (size_t i = 0; i < g->d; i++)
    s->rotated[i] = kernel->dot(g->d, g->vectors + i * g->d, s->work);

  /* The bracket reaches past the rung below, whose margin has a rounding error of its own. */
  double low = RUNG_RATIO / 4, high = 1, last_ratio = RUNG_RATIO, last_value = margin_below;
  for (int iteration = 0; iteration < 100 && fabs(value) > DBL_EPSILON; iteration++) {
    double next = ratio - value * (ratio - last_ratio) / (value - last_value);
    if (!(next > low && next < high)) {
      if (fabs(value) < 16 * DBL_EPSILON || high - low <= 4 * DBL_EPSILON * high) break;
      next = sqrt(low * high);
    }
    move_ratio(s, g, ratio, next, x);
    last_ratio = ratio;
    last_value = value;
    ratio = next;
    value = margin(s, x);
    *(value < 0 ? &low : &high) = ratio;
  }
  s->ratio = ratio;
  return true;
}

static void pull_inside(const l2_state *s, double *x) {
  const double value = margin(s, x);
  if (value > 0) return;
  for (size_t j = 0; j < s->r->d; j++)
    if (s->b->weight[j] > 0) x[j] *= (1 + value) * (1 - DBL_EPSILON);
}

static projection_status project_l2(void *state, const double *z, bool cold, double *x) {
  l2_state *const s = state;
  s->ratio = 0;
  metric_solve(s->r, z, x);
  if (!(margin(s, x) < 0)) return PROJECTED;

  /* The solution is outside the ball at `below` and inside at `above`, once they have moved. */
  int above = (int)ceil(log2(vector_norm(s->r->rank, z) / s->b->radius) / RUNG_BITS);
  const int lost = above - RUNGS;
  int below = lost, guess = cold ? INT_MIN : s->last_rung;
  double margin_below = 0;
  while (above - below > 1) {
    const int rung = guess > below && guess < above ? guess : below + (above - below) / 2;
    const double value = solve_at(s, rung, z, x);
    *(value < 0 ? &below : &above) = rung;
    if (value < 0) margin_below = value;
    if (!cold) guess = value < 0 ? rung + 1 : rung - 1;
  }
  s->last_rung = above;
  s->ratio = 1;
  bool reached = true;
  if (below == lost)
    solve_at(s, above, z, x);
  else
    reached = find_root(s, above, margin_below, z, x);
  pull_inside(s, x);
  return reached ? PROJECTED : PROJECTION_FAILED;
}

static void write_evidence_at(const l2_state *s, const double *z, wide_view x, evidence *e) {
  const double mu = ldexp(sqrt(s->ratio), RUNG_BITS * s->last_rung);
  metric_residual(s->r, z, x, e->residual);
  for (size_t j = 0; j < s->r->d; j++) {
    const wide root = exact_product(mu, s->b->weight[j]);
    wide_set(e->normals, j, wide_multiply(root, wide_multiply(root, view_at(x, j))));
  }
}

/* At the ridge solution itself, which one Newton step finds from its rounded value. */
static void write_evidence(void *state, const double *z, evidence *e) {
  l2_state *const s = state;
  const size_t d = s->r->d;
  if (s->ratio == 0) return;
  write_evidence_at(s, z, plain_view(e->point), e);
  const wide_vector descent = {s->change, s->work};
  wide_clear(d, descent);
  wide_axpy(d, wide_of(-1), view_of(e->normals), descent);
  metric_add_gradient(s->r, view_of(e->residual), descent);
  ridge_solve_hessian(ridge_at(s, s->last_rung), s->ratio, s->change, s->work);
  const wide_vector x = {s->change, s->work};
  for (size_t j = 0; j < d; j++)
    wide_set(x, j, exact_sum(e->point[j], s->change[j]));
  write_evidence_at(s, z, view_of(x), e);
}

const set_kind set_l2_ball = {"l2_ball", accepts, create, project_l2, write_evidence};
