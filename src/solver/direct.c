/* The direct method: the exact factor R of the data, and then x = argmin over W of |Rx - z|.
 *
 * Given a size for it, a sketch serves as the first estimate of R. */
#include "driver/exact_fit.h"
#include "precondition/exact.h"
#include "solver/solver.h"

void solve_direct(problem *p) {
  if (p->set.sketch_size > 0 && p->a->d > 0) {
    const factor hint =
        sketch_factor(p->a, (sketch){p->set.sketch, p->set.sketch_size, p->set.seed, 1});
    p->pre = precondition_exactly(p->a, &hint, p->set.rank_tol);
  } else {
    p->pre = precondition_exactly(p->a, p->pre.whole.r ? &p->pre.whole : NULL, p->set.rank_tol);
  }
  solve_from_exact_factor(p);
}
