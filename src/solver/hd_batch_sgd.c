/* HDpwBatchSGD, the paper's Algorithm 2.
 *
 *   1    R from a sketch of A                                       precondition_or_finish()
 *   2    HDA and HDb                                                row_table_new()
 *   4-5  c = (2n / r) (HDA)' (HDAx - HDb) on r uniform rows         walk_direction()
 *   6    x = argmin over W of |R(x' - x)|^2 / 2 + eta <c, x'>       walk_move()
 *   7    the average of the iterates                                average_steps()
 *
 * The code has h = -R^-T c / 2 for c, so line 6 reads: argmin over W of |R(x' - x) - 2 eta h|. */
#include "driver/averaged.h"
#include "solver/solver.h"

void solve_hd_batch_sgd(problem *p) {
  walk_solve(p, ROWS_HADAMARD, average_preconditioned_steps);
}
