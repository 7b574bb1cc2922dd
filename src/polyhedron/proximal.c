#include "polyhedron/proximal.h"

#include <float.h>

#include "kernel/kernel.h"

/* A round shrinks the error along a direction of curvature s^2 by damping^2 / s^2. The damping
 * starts large enough for plain factors, and is reduced while the rounds are slow. */
static const double FIRST_DAMPING = 0x1p-15, REDUCTION = 0x1p-3, LEAST_DAMPING = 0x1p-48;
/* A kink's cap is at least this many times the proximal gradient on other columns. */
static const double KINK_MARGIN = 1024;
enum { MOST_ROUNDS = 60 };

static bool is_damped(const proximal *p, size_t j) {
  const metric *const r = p->search.s->f.r;
  return (r->aliased[j] || r->fragile) && !p->faint[j];
}

static void set_damping(proximal *p, double damping) {
  face *const s = p->search.s;
  p->damping = damping;
  for (size_t j = 0; j < s->d; j++)
    s->f.damping[j] = p->faint[j] ? 1 : is_damped(p, j) ? damping : 0;
  dual_refactor(s, &p->search.budget);
}

/* The kink of an l1 penalty, if it is inactive, keeps the sign of its multiplier as a warm
 * start. */
static void set_kinks(const proximal *p, double misfit, double other_gradient) {
  face *const s = p->search.s;
  for (size_t j = 0; j < s->d; j++) {
    linear_constraint *const kink = kink_of(&s->l, j);
    const double price = penalty_price(&s->l.w->cost, j);
    kink->cap = price;
    if (s->f.r->aliased[j] && !p->faint[j] && s->f.centre[j] == 0)
      kink->cap += fmax(metric_tolerance(s->f.r, j) * misfit, KINK_MARGIN * other_gradient);
    if (kink->active) continue;
    const double last = price > 0 ? kink->multiplier.hi : 0;
    kink->multiplier = wide_of(last == 0 ? 0 : copysign(kink->cap, last));
  }
}

/* Returns whether it changed. */
static bool set_ridge(face *s) {
  bool changed = false;
  for (size_t j = 0; j < s->d; j++) {
    const double root = penalty_root(&s->l.w->cost, j);
    changed = changed || root != s->f.root[j];
    s->f.root[j] = root;
  }
  return changed;
}

/* The terms of the gradient that the method adds, and that are no part of the problem. */
typedef struct {
  double largest;  /* of a proximal term, plus that of an inactive kink */
  bool negligible; /* R's rounding explains them all, and the active kinks' too */
} added_gradient;

/* Moves the centre of the proximal terms to x. */
static added_gradient recentre(const proximal *p, double misfit) {
  face *const s = p->search.s;
  added_gradient found = {0, true};
  for (size_t j = 0; j < s->d; j++) {
    if (!is_damped(p, j)) continue;
    const linear_constraint *const kink = kink_of(&s->l, j);
    const double x = kink->active || fabs(s->x.hi[j]) <= s->noise ? 0 : s->x.hi[j];
    const double proximal_term = fabs(x - s->f.centre[j]) * p->damping * p->damping;
    const double kink_term = fmax(0, fabs(kink->multiplier.hi) - penalty_price(&s->l.w->cost, j));
    const double allowed =
        misfit * (s->f.r->aliased[j] ? metric_tolerance(s->f.r, j) : FRAGILE_ROUNDING);
    found.largest = fmax(found.largest, proximal_term + (x != 0 ? kink_term : 0));
    found.negligible = found.negligible && proximal_term <= allowed && kink_term <= 2 * allowed;
    s->f.centre[j] = x;
  }
  return found;
}

static void start(proximal *p, bool cold) {
  face *const s = p->search.s;
  bool stale = set_ridge(s);
  if (cold) {
    face_reset(s);
    memset(s->f.centre, 0, s->d * sizeof(double));
    stale = ball_search_reset(&p->search) || stale || p->damping != FIRST_DAMPING;
  }
  if (stale) set_damping(p, cold ? FIRST_DAMPING : p->damping);
}

dual_result proximal_minimize(proximal *p, bool cold) {
  const face *const s = p->search.s;
  const metric *const r = s->f.r;
  p->search.budget = dual_budget(s);
  start(p, cold);
  const double response = vector_norm(r->rank, s->f.z);
  double misfit = cold ? response : vector_norm(r->rank, s->f.residual.hi), last = (double)INFINITY;
  double other_gradient = r->fragile ? response * p->damping * p->damping : 0;
  for (int round = 0; round < MOST_ROUNDS; round++) {
    set_kinks(p, misfit, other_gradient);
    const dual_result result = ball_search_run(&p->search);
    if (result != DUAL_SOLVED) return result;
    misfit = vector_norm(r->rank, s->f.residual.hi);
    const added_gradient found = recentre(p, misfit);
    const bool slow = found.largest > last / 16;
    const double rounding = DBL_EPSILON * response;
    if (misfit <= rounding && penalty_at(&s->l.w->cost, s->d, s->x.hi) <= rounding * rounding)
      return DUAL_SOLVED;
    if (found.negligible && (slow || found.largest <= DBL_EPSILON * misfit)) return DUAL_SOLVED;
    other_gradient = fmin(other_gradient / KINK_MARGIN, found.largest);
    last = found.largest;
    if (!slow || p->damping <= LEAST_DAMPING) continue;
    set_damping(p, p->damping * REDUCTION);
    last = (double)INFINITY;
  }
  return DUAL_FAILED;
}
