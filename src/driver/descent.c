#include "driver/descent.h"

#include <math.h>
#include <string.h>

#include "driver/finish.h"
#include "driver/screening.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/shortcuts.h"
#include "region/membership.h"

/* The residuals come from before the last step, so it may change them by 1e-10 at most. */
static const double MOST_UNSEEN_GAP = 1e-20;

static void evaluate_at_x(descent *it) {
  run *const s = it->s;
  run_evaluate(s, s->x);
  it->objective = *s->squares;
  it->screened = false;
  memcpy(it->gradient, s->gradient, s->a.d * sizeof(double));
  metric_solve_transposed(s->r, s->gradient, it->h);
}

descent descent_start(run *s, double rate) {
  const curvature_range c = expected_curvature(&s->p->pre);
  descent it = {.s = s,
                .pace = 2 / (c.least + c.most),
                .contraction = 1,
                .c = stopping_new(s, rate),
                .last_length = (double)INFINITY};
  scratch_vectors(s->a.d, (double **[]){&it.gradient, &it.h, &it.normal, &it.trial, &it.trial_h,
                                        &it.step, &it.move, NULL});
  run_start(s);
  evaluate_at_x(&it);
  return it;
}

void descent_set_step(descent *it) {
  const size_t rank = it->s->r->rank;
  kernel->scale(rank, it->pace, it->h, it->step);
  if (it->momentum > 0) kernel->axpy(rank, it->momentum, it->move, it->step);
}

/* Whether one more step without constraints would leave an error well below rounding, and change
 * the residuals by little more than that. The last move shows if the steps are as good as expected.
 */
static bool one_step_is_left(const descent *it) {
  const run *const s = it->s;
  if (s->onto.kind || s->out->iterations == 0 || s->out->gap > MOST_UNSEEN_GAP) return false;
  const double size = vector_norm(s->r->rank, it->h);
  const double noise = typical_noise(&it->c, s, sqrt(it->objective));
  return size <= 16 * noise && size * fmax(it->contraction, size / it->last_length) <= noise / 4;
}

/* Once the gradient is down to rounding, a further step changes the residuals by no more than that,
 * so it needs no pass. It still cuts the error of the coefficients along the weakest directions. */
bool descent_continues(descent *it) {
  run *const s = it->s;
  const bool due = !it->screened && stopping_is_due(&it->c, s, it->h, it->normal, it->objective);
  const bool early = !due && one_step_is_left(it);
  run_observe(s, s->x, it->objective);
  if (!due && !early && !run_out_of_iterations(s, USUAL_MAX_ITER)) return true;
  run_finish(s, it->normal);
  shortcut_counts[SHORTCUT_EARLY_STOP] += early;
  if (early || (due && !s->onto.kind && vector_norm(s->r->rank, it->h) <= run_rounding(s, s->x))) {
    descent_set_step(it);
    project_step(&s->onto, it->step, s->x, NULL);
  }
  return false;
}

void descent_propose(descent *it, projector *onto) {
  memcpy(it->trial, it->s->x, it->s->a.d * sizeof(double));
  project_step(onto, it->step, it->trial, it->move);
}

/* Returns true if the pass left out columns. The normal lags the gradient by one move, so the last
 * two passes read them all. So do all passes once screened moves have stopped shrinking. */
static bool evaluate_trial(descent *it, double length) {
  run *const s = it->s;
  if (it->screened && !(length < it->last_length)) it->screens = false;
  it->last_length = length;
  if (it->screens && length * it->contraction > 2 * stopping_target(&it->c, s, it->objective))
    return run_evaluate_screened(s, it->trial, length);
  run_evaluate(s, it->trial);
  return false;
}

move_report descent_try(descent *it, const metric *r, const double *move) {
  run *const s = it->s;
  const bool screened = evaluate_trial(it, vector_norm(r->rank, move));
  metric_solve_transposed(r, s->gradient, it->trial_h);
  const penalty cost = run_penalty(s);
  /* Where the constraints hold x against the penalty, rounding x changes that by this much. */
  const double rounding = MOST_MISS * penalty_at(&cost, s->a.d, s->x);
  const double added = penalty_change(&cost, s->a.d, s->x, it->trial) - rounding;
  const move_report report = judge_move(s, move, it->h, it->trial_h, added);
  if (report.rose && it->screened) {
    it->screens = false;
    evaluate_at_x(it);
  }
  if (report.rose) return report;
  memcpy(s->x, it->trial, s->a.d * sizeof(double));
  memcpy(it->gradient, s->gradient, s->a.d * sizeof(double));
  memcpy(it->h, it->trial_h, r->rank * sizeof(double));
  it->objective = *s->squares;
  it->screened = screened;
  return report;
}

void descent_take_normal(descent *it, double length) {
  for (size_t i = 0; i < it->s->r->rank; i++)
    it->normal[i] = (it->step[i] - it->move[i]) / length;
}
