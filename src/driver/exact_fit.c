/* With the exact factor, |Ax - b|^2 = |Rx - z|^2 + rho^2, so one projection is the answer. The pass
 * that yields its residuals also yields its gradient, and one step of Algorithm 4 on that takes out
 * the factor's rounding. The step changes the residuals by no more than rounding, so they are not
 * computed again. Under constraints that step is certified. */
#include "driver/exact_fit.h"

#include <math.h>
#include <string.h>

#include "design/residual.h"
#include "driver/finish.h"
#include "driver/rounding.h"
#include "driver/stopping.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "precondition/exact.h"

/* A free step this close to the gradient's own rounding would add more error than it takes out. */
static const double NOISE_MARGIN = 8;

/* A step that changes the sum of squares by more than this fraction of it has mended a fault. */
static const double MOST_REFINEMENT = 1e-10;

static void refine_freely(run *s, const double *step, double noise) {
  const double size = vector_norm(s->r->rank, step);
  if (size > noise * sqrt(*s->squares)) project_step(&s->onto, step, s->x, NULL);
  run_set_gap(s, size * size, *s->squares);
  /* Where the residual is mostly rounding, so is the step, and it bounds nothing. */
  s->out->gap = fmin(s->out->gap, 1);
}

static void refine_within(run *s, const double *step, double *moved) {
  const size_t rank = s->r->rank;
  const double inside = vector_norm(rank, step), total = sqrt(*s->squares);
  const double outside =
      fmax(sqrt(fmax(0, (total - inside) * (total + inside))), s->r->outside[s->response]);
  s->onto.cold = s->onto.cold || rank < s->r->d;
  run_step_certified(s, step, outside, moved);
  /* Against a penalty, the sum of squares changes in proportion to the step, and not to its square.
   */
  const double most = region_has_penalty(&s->w) ? MOST_REFINEMENT : sqrt(MOST_REFINEMENT);
  if (!(vector_norm(rank, moved) <= most * total + 4 * run_rounding(s, s->x)))
    run_evaluate(s, s->x);
}

static bool is_fragile_and_constrained(const problem *p) {
  return p->pre.r.fragile && !region_is_everything(p->w);
}

const metric *faithful_metric(const problem *p) {
  if (p->pre.r.singular || !is_fragile_and_constrained(p) || p->pre.r.rank < p->a->observations)
    return &p->pre.r;
  metric *const r = scratch(1, sizeof(metric));
  *r = metric_of_factor(&p->pre.whole, p->set.rank_tol, p->a->d);
  return r;
}

static void find_residuals(const problem *p) {
  design_residuals(p->a, &(residual_pass){p->x, p->a->k, p->squares, p->gradient, p->residuals,
                                          p->fitted, p->pre.r.singular});
}

static void solve_and_refine(run *s) {
  const metric *const r = s->r;
  const size_t k = s->p->a->k;
  for (size_t response = 0; response < k; response++) {
    check_interrupt();
    run_select(s, response);
    project(&s->onto, r->z + response * r->rank, s->x);
  }
  find_residuals(s->p);

  double *const step = scratch_doubles(r->rank), *const moved = scratch_doubles(r->rank);
  const double noise = NOISE_MARGIN * gradient_noise(r) / sqrt((double)s->a.n);
  for (size_t response = 0; response < k; response++) {
    if (k > 1) run_select(s, response);
    metric_solve_transposed(r, s->gradient, step);
    if (s->onto.kind)
      refine_within(s, step, moved);
    else
      refine_freely(s, step, noise);
    run_observe(s, s->x, *s->squares);
  }
}

static void solve_once(run *s) {
  const metric *const r = s->r;
  double *const moved = scratch_doubles(r->rank);
  for (size_t response = 0; response < s->p->a->k; response++) {
    run_select(s, response);
    memset(s->x, 0, r->d * sizeof(double));
    run_step_certified(s, r->z + response * r->rank, r->outside[response], moved);
    run_observe(s, s->x, (double)NAN);
  }
  find_residuals(s->p);
}

static void solve_singular(run *s) {
  const problem *const p = s->p;
  double *const cost = scratch_doubles(p->a->k);
  for (size_t response = 0; response < p->a->k; response++) {
    check_interrupt();
    run_select(s, response);
    run_solve_singular(s);
    cost[response] = penalty_at(&s->w.cost, s->a.d, s->x);
    run_observe(s, s->x, (double)NAN);
  }
  find_residuals(p);
  for (size_t response = 0; response < p->a->k; response++) {
    const rounded_answer answer = {response, p->x + response * p->a->d, cost[response],
                                   p->squares[response]};
    allow_for_rounding(&p->pre, answer, p->outcomes + response);
  }
}

/* Refinement takes a second projection. Householder's factor does not need it, and with a fragile
 * one R^-T would blow up the gradient's rounding. */
void solve_from_exact_factor(problem *p) {
  run s;
  run_init(&s, p);
  s.r = faithful_metric(p);
  if (p->pre.r.singular)
    solve_singular(&s);
  else if (!region_is_everything(p->w) && (p->pre.r.fragile || householder_is_cheaper(p->a)))
    solve_once(&s);
  else
    solve_and_refine(&s);
}

void solve_exactly_instead(problem *p) {
  if (p->pre.sketch_size > 0) p->pre = precondition_exactly(p->a, &p->pre.whole, p->set.rank_tol);
  p->trace = NULL;
  solve_from_exact_factor(p);
}

bool precondition_or_finish(problem *p, sketch s) {
  p->pre = p->a->d == 0 ? precondition_exactly(p->a, NULL, p->set.rank_tol)
                        : precondition_by_sketch(p->a, s, p->set.rank_tol);
  if (p->pre.r.rank > 0 && !p->pre.r.singular && !is_fragile_and_constrained(p)) return true;
  solve_exactly_instead(p);
  return false;
}
