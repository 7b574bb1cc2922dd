#include "polyhedron/proximal.h"

#include <float.h>

#include "kernel/kernel.h"

/* A round shrinks the error along a direction of curvature s^2 by stiffness^2 / s^2. The springs
 * start stiff enough for plain factors, and are loosened while the rounds are slow. */
static const double FIRST_STIFFNESS = 0x1p-15, LOOSENING = 0x1p-3, LEAST_STIFFNESS = 0x1p-48;
/* A kink also holds against this many times the pull of the springs on other columns. */
static const double OUTHOLD = 1024;
enum { MOST_ROUNDS = 60 };

static bool is_loose(const proximal *p, size_t j) {
  const metric *const r = p->search.s->f.r;
  return (r->aliased[j] || r->fragile) && !p->faint[j];
}

static void set_springs(proximal *p, double stiffness) {
  face *const s = p->search.s;
  p->stiffness = stiffness;
  for (size_t j = 0; j < s->d; j++)
    s->f.stiffness[j] = p->faint[j] ? 1 : is_loose(p, j) ? stiffness : 0;
  dual_refactor(s, &p->search.budget);
}

/* A priced kink that has given way goes on pulling the same way, which makes a warm start. */
static void set_kinks(const proximal *p, double misfit, double rival) {
  face *const s = p->search.s;
  for (size_t j = 0; j < s->d; j++) {
    limit *const kink = limits_kink(&s->l, j);
    const double price = penalty_price(&s->l.w->cost, j);
    kink->cap = price;
    if (s->f.r->aliased[j] && !p->faint[j] && s->f.centre[j] == 0)
      kink->cap += fmax(metric_tolerance(s->f.r, j) * misfit, OUTHOLD * rival);
    if (kink->held) continue;
    const double pull = price > 0 ? kink->multiplier.hi : 0;
    kink->multiplier = wide_of(pull == 0 ? 0 : copysign(kink->cap, pull));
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

/* The forces that are no part of the problem. */
typedef struct {
  double pull;  /* the largest of a spring, or of a kink that has given way */
  bool excused; /* all of them, and those of the kinks that hold, are within R's rounding */
} strain;

/* Moves the springs' ends to x. */
static strain recentre(const proximal *p, double misfit) {
  face *const s = p->search.s;
  strain found = {0, true};
  for (size_t j = 0; j < s->d; j++) {
    if (!is_loose(p, j)) continue;
    const limit *const kink = limits_kink(&s->l, j);
    const double x = kink->held || fabs(s->x.hi[j]) <= s->noise ? 0 : s->x.hi[j];
    const double spring = fabs(x - s->f.centre[j]) * p->stiffness * p->stiffness;
    const double hold = fmax(0, fabs(kink->multiplier.hi) - penalty_price(&s->l.w->cost, j));
    const double allowed =
        misfit * (s->f.r->aliased[j] ? metric_tolerance(s->f.r, j) : FRAGILE_ROUNDING);
    found.pull = fmax(found.pull, spring + (x != 0 ? hold : 0));
    found.excused = found.excused && spring <= allowed && hold <= 2 * allowed;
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
    stale = ball_search_reset(&p->search) || stale || p->stiffness != FIRST_STIFFNESS;
  }
  if (stale) set_springs(p, cold ? FIRST_STIFFNESS : p->stiffness);
}

dual_result proximal_minimize(proximal *p, bool cold) {
  const face *const s = p->search.s;
  const metric *const r = s->f.r;
  p->search.budget = dual_budget(s);
  start(p, cold);
  const double response = vector_norm(r->rank, s->f.z);
  double misfit = cold ? response : vector_norm(r->rank, s->f.residual.hi), last = (double)INFINITY;
  double rival = r->fragile ? response * p->stiffness * p->stiffness : 0;
  for (int round = 0; round < MOST_ROUNDS; round++) {
    set_kinks(p, misfit, rival);
    const dual_result result = ball_search_run(&p->search);
    if (result != DUAL_SOLVED) return result;
    misfit = vector_norm(r->rank, s->f.residual.hi);
    const strain found = recentre(p, misfit);
    const bool slow = found.pull > last / 16;
    const double rounding = DBL_EPSILON * response;
    if (misfit <= rounding && penalty_at(&s->l.w->cost, s->d, s->x.hi) <= rounding * rounding)
      return DUAL_SOLVED;
    if (found.excused && (slow || found.pull <= DBL_EPSILON * misfit)) return DUAL_SOLVED;
    rival = fmin(rival / OUTHOLD, found.pull);
    last = found.pull;
    if (!slow || p->stiffness <= LEAST_STIFFNESS) continue;
    set_springs(p, p->stiffness * LOOSENING);
    last = (double)INFINITY;
  }
  return DUAL_FAILED;
}
