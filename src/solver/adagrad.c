/* Adagrad, with an averaged iterate. With G[j] the sum of the squares of all gradients g[j] so far,
 *
 *   x' = the projection onto W of x + eta g / sqrt(G), in the metric sqrt(G).
 *
 * A step has the units of the response, so eta counts in the norm of the first residual. */
#include <math.h>

#include "driver/unpreconditioned.h"
#include "kernel/runtime.h"
#include "solver/solver.h"

typedef struct {
  unpreconditioned u;
  double *squares;   /* G, of the scaled columns */
  double per_length; /* eta over the schedule's first length */
  size_t next_metric;
} adagrad;

static void move(walk *w, double length, void *state) {
  adagrad *const a = state;
  unpreconditioned *const u = &a->u;
  for (size_t j = 0; j < w->rows->columns; j++) {
    const double scale = u->scale[j], g = w->h[j] / scale;
    a->squares[j] += g * g;
    u->metric[j] = scale * scale * sqrt(a->squares[j] / w->first_objective);
  }
  /* The general projector takes a new metric only each time that the iterations double. */
  if (u->onto.quick || w->s->out->iterations >= a->next_metric) {
    diagonal_set_metric(&u->onto, u->metric);
    a->next_metric = 2 * w->s->out->iterations + 1;
  }
  unpreconditioned_move(w, a->per_length * length, u);
}

static void take_steps(walk *w) {
  const run *const s = w->s;
  adagrad a = {.u = unpreconditioned_new(w), .squares = scratch_doubles(s->a.d)};
  /* G starts at the noise of one batch, so that a column absent from the first ones has a scale. */
  const double batch = (double)w->rows->batch;
  for (size_t j = 0; j < s->a.d; j++)
    a.squares[j] = w->first_objective / batch;
  /* It shares the schedule of SGD. */
  const double length = 0.5 / (a.u.most_curvature + a.u.row_curvature / batch);
  a.per_length = (s->set->step > 0 ? s->set->step : 1 / sqrt((double)s->r->rank)) / length;
  average_steps(w, (step_rule){unpreconditioned_sample, move, &a, length, a.u.least_curvature});
}

void solve_adagrad(problem *p) {
  walk_solve(p, ROWS_UNIFORM, take_steps);
}
