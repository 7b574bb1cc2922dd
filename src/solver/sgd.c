/* Mini-batch SGD without preconditioning, the paper's update (2), with an averaged iterate:
 *
 *   x' = the projection onto W of x + 2 eta g,
 *
 * where g is a uniform batch's estimate of A'(b - Ax). */
#include "driver/unpreconditioned.h"
#include "solver/solver.h"

static void move(walk *w, double length, void *state) {
  unpreconditioned_move(w, length, state);
}

static void take_steps(walk *w) {
  unpreconditioned u = unpreconditioned_new(w);
  const double length = step_length(w, u.most_curvature, u.row_curvature);
  average_steps(w, (step_rule){unpreconditioned_sample, move, &u, length, u.least_curvature});
}

void solve_sgd(problem *p) {
  walk_solve(p, ROWS_UNIFORM, take_steps);
}
