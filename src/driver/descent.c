#include "driver/descent.h"

#include <string.h>

#include "driver/finish.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "region/membership.h"

descent descent_start(run *s, double rate) {
  descent it = {.s = s, .c = stopping_new(s, rate)};
  scratch_vectors(
      s->a.d, (double **[]){&it.h, &it.normal, &it.trial, &it.trial_h, &it.step, &it.move, NULL});
  run_start(s);
  run_evaluate(s, s->x);
  it.objective = *s->squares;
  it.gradient = scratch_copy(s->gradient, s->a.d);
  metric_solve_transposed(s->r, s->gradient, it.h);
  return it;
}

/* Once the gradient is down to rounding, a further step changes the residuals by no more than that,
 * so it needs no pass. It still cuts the error of the coefficients along the weakest directions. */
static void take_last_step(descent *it) {
  run *const s = it->s;
  if (vector_norm(s->r->rank, it->h) > run_rounding(s, s->x)) return;
  const curvature_range c = expected_curvature(&s->p->pre);
  kernel->scale(s->r->rank, 2 / (c.least + c.most), it->h, it->step);
  project_step(&s->onto, it->step, s->x, NULL);
}

bool descent_continues(descent *it) {
  run *const s = it->s;
  const bool done = stopping_is_due(&it->c, s, it->h, it->normal, it->objective);
  run_observe(s, s->x, it->objective);
  if (!done && !run_out_of_iterations(s, USUAL_MAX_ITER)) return true;
  run_finish(s, it->normal);
  if (done && !s->onto.kind) take_last_step(it);
  return false;
}

void descent_propose(descent *it, projector *onto) {
  memcpy(it->trial, it->s->x, it->s->a.d * sizeof(double));
  project_step(onto, it->step, it->trial, it->move);
}

move_report descent_try(descent *it, const metric *r, const double *move) {
  run *const s = it->s;
  run_evaluate(s, it->trial);
  metric_solve_transposed(r, s->gradient, it->trial_h);
  const penalty cost = run_penalty(s);
  /* Where the constraints hold x against the penalty, rounding x changes that by this much. */
  const double rounding = MOST_MISS * penalty_at(&cost, s->a.d, s->x);
  const double added = penalty_change(&cost, s->a.d, s->x, it->trial) - rounding;
  const move_report report = judge_move(s, move, it->h, it->trial_h, added);
  if (report.rose) return report;
  memcpy(s->x, it->trial, s->a.d * sizeof(double));
  memcpy(it->gradient, s->gradient, s->a.d * sizeof(double));
  memcpy(it->h, it->trial_h, r->rank * sizeof(double));
  it->objective = *s->squares;
  return report;
}

void descent_take_normal(descent *it, double length) {
  for (size_t i = 0; i < it->s->r->rank; i++)
    it->normal[i] = (it->step[i] - it->move[i]) / length;
}
