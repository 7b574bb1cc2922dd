/* pwSVRG: stochastic variance-reduced gradient in the metric of R, on rows drawn by leverage score.
 *
 * An iteration is an epoch. One pass gives h at the snapshot x. Each inner step then estimates only
 * how the gradient has changed since, so its noise vanishes with the distance from x:
 *
 *   z' = argmin over W of |R(z' - z) - 2 eta (h - R^-T A_batch' A_batch (z - x))|.
 *
 * The last z is the next snapshot. An epoch that raises f is undone, and the step is cut. */
#include <math.h>
#include <string.h>

#include "driver/cost.h"
#include "driver/descent.h"
#include "driver/exact_fit.h"
#include "driver/sampler.h"
#include "kernel/runtime.h"
#include "solver/solver.h"

enum { USUAL_STEPS = 32, USUAL_EPOCHS = 8 };

typedef struct {
  double length; /* 2 eta */
  size_t steps;
} epoch_plan;

/* A sampled row costs about as much as twenty in a pass. */
static double epoch_rows(const problem *p) {
  return fmax(100 * (double)p->pre.r.rank, (double)p->a->n / 20);
}

/* T steps leave exp(-2 length mu T) of the error, and their noise adds about length rank / (2
 * batch) of it. This balances the two for an epoch's rows, or for the length that is given. */
static epoch_plan plan_epoch(const run *s, double batch, double length, double stable) {
  const double rows = epoch_rows(s->p), least = expected_curvature(&s->p->pre).least;
  const double distance = log(4 * rows / (double)s->r->rank) / (2 * sqrt(least));
  if (length == 0) length = fmin(stable, distance * batch / rows);
  const double most = fmax(4 * USUAL_STEPS, 40 * rows / batch);
  return (epoch_plan){length, (size_t)ceil(fmin(most, fmax(rows / batch, distance / length)))};
}

/* Leaves the last z in it->trial, and R(z - x) in `move`. False if the steps blew up. */
static bool run_epoch(descent *it, sampler *rows, epoch_plan plan, double *change, double *move) {
  run *const s = it->s;
  const size_t d = s->a.d, rank = s->r->rank;
  const double limit = BLOW_UP * it->objective;
  memset(change, 0, d * sizeof(double));
  memset(it->move, 0, d * sizeof(double));
  memcpy(it->trial, s->x, d * sizeof(double));
  for (size_t t = 0; t < plan.steps; t++) {
    if (!rows->whitened) check_interrupt();
    sample_direction(rows, change, false, it->step);
    kernel->axpy(rank, 1, it->h, it->step);
    kernel->scale(rank, plan.length, it->step, it->step);
    if (!(kernel->dot(rank, it->step, it->step) <= limit)) return false;
    if (rows->whitened) {
      kernel->axpy(rank, 1, it->step, change);
    } else if (!s->onto.kind) {
      /* The change is kept apart from x, which would round short steps away. */
      project_step(&s->onto, it->step, change, NULL);
    } else {
      project_step(&s->onto, it->step, it->trial, t + 1 == plan.steps ? it->move : NULL);
      kernel->scale(d, -1, s->x, change);
      kernel->axpy(d, 1, it->trial, change);
    }
  }
  if (rows->whitened) metric_solve(s->r, memcpy(move, change, rank * sizeof(double)), change);
  if (!s->onto.kind) kernel->axpy(d, 1, change, it->trial);
  metric_apply(s->r, change, move);
  return true;
}

static void solve_response(run *s, void *shared) {
  sampler *const rows = shared;
  sampler_select(rows, s);
  const double batch = (double)rows->batch;
  const double stable =
      1 / (expected_curvature(&s->p->pre).most + 4 * sample_row_curvature(rows, NULL) / batch);
  epoch_plan plan = plan_epoch(s, batch, 2 * s->set->step, stable);
  double *const change = scratch_doubles(s->a.d), *const move = scratch_doubles(s->a.d);
  for (descent it = descent_start(s, 0.2); descent_continues(&it); s->out->iterations++) {
    if (!run_epoch(&it, rows, plan, change, move) || descent_try(&it, s->r, move).rose) {
      plan = plan_epoch(s, batch, fmin(plan.length / 2, stable), stable);
    } else if (s->onto.kind) {
      descent_take_normal(&it, plan.length);
      /* A projection rounds x, and so loses a step on a gradient below that over the length. */
      it.c.magnification = fmin(1e6, fmax(1, 1 / plan.length));
    }
  }
}

void solve_pw_svrg(problem *p) {
  if (!precondition_or_finish(p, sketch_for(p))) return;
  const size_t batch =
      p->set.batch_size > 0 ? p->set.batch_size : (size_t)ceil(epoch_rows(p) / USUAL_STEPS);
  const double steps = USUAL_EPOCHS * epoch_rows(p) / (double)batch;
  sampler rows = sampler_new(p, (sampling){ROWS_BY_LEVERAGE, batch, steps});
  driver_each_response(p, solve_response, &rows);
}
