/* HDpwAccBatchSGD, from the paper's appendix: the two steps of preconditioning of Algorithm 2, then
 * epochs of accelerated SGD. Each epoch halves a bound V on f - f*.
 *
 * The paper takes L, mu, sigma^2 and V_0 as given. Here the sketch's size gives L and mu, the check
 * at the start gives V_0, and sigma^2 follows from the batches' own estimates of f. */
#include <math.h>
#include <string.h>

#include "driver/walk.h"
#include "kernel/runtime.h"
#include "solver/solver.h"

/* In place of the paper's 64 / 3, which leaves the error far below V. */
static const double EPOCH_FACTOR = 2;

/* An epoch ends well below V, and more so where constraints bind. So the checks begin once V is
 * within this factor of the tolerance. */
static const double SLACK = 12, SLACK_IF_CONSTRAINED = 24;

typedef struct {
  double l, mu, row_curvature;
  double *middle, *pull; /* x~, and R(x~ - x) */
} acceleration;

/* Iteration t of an epoch, with alpha = q = 2 / (t + 1). That makes x^ the average of the iterates
 * with weights t. Returns the batch's estimate of f; or NaN, if the walk diverged. */
static double iterate(walk *w, const acceleration *a, double t, double eta) {
  const size_t columns = w->rows->columns;
  const double q = 2 / (t + 1);
  /* x~ = (1 - q) x^ + q x, which is where the gradient is taken. */
  walk_average(w, w->work);
  kernel->axpy(columns, -1, w->point, w->work);
  kernel->scale(columns, 1 - q, w->work, w->work);
  memcpy(a->middle, w->point, columns * sizeof(double));
  kernel->axpy(columns, 1, w->work, a->middle);
  if (!w->rows->whitened) metric_apply(w->s->r, w->work, a->pull);
  const double objective = walk_direction(w, a->middle);
  if (walk_diverged(w, objective)) return (double)NAN;

  /* x' = argmin over W of eta (<c, x'> + mu |R(x~ - x')|^2 / 2) + |R(x' - x)|^2 / 2. */
  kernel->axpy(w->s->r->rank, a->mu / 2, w->rows->whitened ? w->work : a->pull, w->h);
  walk_move(w, 2 * eta / (1 + eta * a->mu));
  walk_count(w, t);
  return objective;
}

/* One epoch, from the last one's average, to bring f - f* under `bound`. Takes an estimate of f,
 * and returns the next. */
static double run_epoch(walk *w, const acceleration *a, double bound, double objective) {
  const double variance = 4 * a->row_curvature * objective / (double)w->rows->batch;
  const double l = a->l / w->caution,
               noisy = EPOCH_FACTOR * variance / (a->mu * bound) / w->caution;
  const double count = ceil(fmin(1e15, fmax(4 * sqrt(2 * l / a->mu), noisy)));
  const double quiet = sqrt(3 * bound / (a->mu * variance * count)) / (count + 1);
  const double eta = w->s->set->step > 0 ? w->s->set->step : fmin(1 / (4 * l), quiet);

  walk_average(w, w->point);
  walk_restart(w);
  double mean = 0;
  for (size_t done = 0; done < (size_t)count && !w->done && !isnan(mean); done++) {
    const double t = (double)done + 1;
    mean += iterate(w, a, t, eta * t) * 2 * t / (count * (count + 1));
  }
  return mean;
}

static void run_epochs(walk *w) {
  const run *const s = w->s;
  const curvature_range c = expected_curvature(&s->p->pre);
  const acceleration a = {2 * c.most, 2 * c.least, sample_row_curvature(w->rows, NULL),
                          scratch_doubles(s->a.d), scratch_doubles(s->a.d)};
  const double near = (s->onto.kind ? SLACK_IF_CONSTRAINED : SLACK) * s->set->tol;
  double objective = w->objective, bound = w->excess;
  while (!w->done) {
    bound = fmin(bound, objective) / 2;
    objective = run_epoch(w, &a, bound, objective);
    if (isnan(objective)) {
      objective = bound = w->objective;
    } else if (!w->done &&
               (bound <= near * objective || sqrt(objective) <= run_rounding(s, w->best))) {
      walk_check(w);
      objective = w->objective;
      /* The check may show that V was too low; or, by a near miss, that it need not be halved. */
      bound = w->excess > 2 * bound ? w->excess : bound * fmax(1, 1.8 * s->set->tol / s->out->gap);
    }
  }
}

void solve_hd_acc_batch_sgd(problem *p) {
  walk_solve(p, ROWS_HADAMARD, run_epochs);
}
