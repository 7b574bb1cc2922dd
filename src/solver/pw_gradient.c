/* pwGradient, the paper's Algorithm 4, with momentum:
 *
 *   x' = argmin over W of |R(x' - x) - (2 eta h + beta m)|,
 *
 * where h = R^-T A'(b - Ax) and m is the last move of Rx. With beta = 0 this is the paper's argmin.
 * It is not the Euclidean projection that the paper equates it with. */
#include <math.h>

#include "driver/cost.h"
#include "driver/descent.h"
#include "driver/exact_fit.h"
#include "driver/screening.h"
#include "solver/pw_gradient_euclidean.h"
#include "solver/solver.h"

/* A move's curvature may pass the expected range by this factor. */
static const double CURVATURE_MARGIN = 1.1;

typedef struct {
  curvature_range curvature;
  double step;       /* 2 eta */
  double first_step; /* the same, for a step with no move behind it */
  double beta;
} tuning;

/* Polyak's heavy ball, or the best fixed step, for the range of curvatures. */
static tuning tune(const settings *set, curvature_range c) {
  const double low = sqrt(c.least), high = sqrt(c.most), ratio = (high - low) / (high + low);
  tuning t = {c, 2 / (c.least + c.most), 2 / (c.least + c.most), 0};
  if (set->momentum) {
    t.beta = ratio * ratio;
    t.step = 4 / ((low + high) * (low + high));
  }
  if (set->step > 0) t.step = t.first_step = 2 * set->step;
  return t;
}

static double expected_rate(tuning t) {
  return fmax(t.beta, pow(1 - t.step * t.curvature.least / (1 - t.beta), 2));
}

/* The safeguard. A move that raises f is undone, and the momentum with it. A curvature beyond the
 * expected range shortens the steps that follow. */
static tuning retune(const run *s, tuning t, move_report m, bool with_momentum) {
  if (s->set->step == 0 && m.curvature > CURVATURE_MARGIN * t.curvature.most) {
    const curvature_range c = expected_curvature(&s->p->pre);
    return tune(s->set, (curvature_range){c.least, fmax(c.most, 1.3 * m.curvature)});
  }
  if (m.rose && !with_momentum)
    t.step = t.first_step = fmin(t.first_step / 2, 1 / fabs(m.curvature));
  return t;
}

static size_t count_moved(const descent *it) {
  size_t count = 0;
  for (size_t j = 0; j < it->s->a.d; j++)
    count += it->trial[j] != it->s->x[j];
  return count;
}

static void follow_tuning(descent *it, tuning t, bool moving) {
  it->pace = moving ? t.step : t.first_step;
  it->momentum = moving ? t.beta : 0;
  it->contraction = sqrt(expected_rate(t));
}

static void solve_response(run *s, void *shared) {
  (void)shared;
  const preconditioner *const pre = &s->p->pre;
  tuning t = tune(s->set, hoped_curvature(pre, s->r->rank));
  descent it = descent_start(s, expected_rate(tune(s->set, expected_curvature(pre))));
  it.screens = screening_applies(s);
  follow_tuning(&it, t, false);
  /* Coefficients on their bounds do not move, and the sketch distorts the subspace of the others
   * less. The steps are tuned to that until a move shows otherwise. */
  bool narrowing = s->onto.kind && s->set->step == 0;
  for (; descent_continues(&it); s->out->iterations++) {
    descent_set_step(&it);
    run_set_length(s, it.pace);
    descent_propose(&it, &s->onto);
    const size_t moved = count_moved(&it);

    const move_report m = descent_try(&it, s->r, it.move);
    if (!m.rose) descent_take_normal(&it, it.pace);
    if (narrowing) {
      narrowing = !m.rose && m.curvature <= CURVATURE_MARGIN * t.curvature.most;
      t = tune(s->set, hoped_curvature(pre, narrowing ? moved : s->r->rank));
    }
    t = retune(s, t, m, it.momentum > 0);
    follow_tuning(&it, t, !m.rose);
  }
}

static void descend(problem *p) {
  if (p->set.euclidean && p->pre.r.rank > 0)
    driver_each_response(p, descend_with_euclidean_projection, NULL);
  else if (p->pre.sketch_size == 0)
    solve_from_exact_factor(p);
  else
    driver_each_response(p, solve_response, NULL);
}

void solve_pw_gradient(problem *p) {
  if (p->set.sketch_size == 0 && too_small_to_sketch(p->a))
    p->pre = precondition_exactly(p->a, NULL, p->set.rank_tol);
  else if (!precondition_or_finish(p, sketch_for_pw_gradient(p)))
    return;
  descend(p);
}

void solve_pw_gradient_unsketched(problem *p) {
  p->pre = precondition_roughly(p->a, &p->pre.whole, p->set.rank_tol);
  descend(p);
}
