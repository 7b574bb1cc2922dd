/* pwSGD, the preconditioned weighted SGD that the paper compares with. It is Algorithm 2 without
 * the Hadamard transform: instead of evening out the rows of AR^-1, it draws each in proportion to
 * its squared norm, and divides its gradient by that probability. */
#include "driver/averaged.h"
#include "solver/solver.h"

void solve_pw_sgd(problem *p) {
  walk_solve(p, ROWS_BY_LEVERAGE, average_preconditioned_steps);
}
