/* Sketch-and-solve: the minimum over W of |S(Ax - b)|. Its relative error is about a chi-square on
 * d degrees of freedom over s - d. The pass that yields the residuals also measures it. */
#include <math.h>

#include "driver/cost.h"
#include "driver/exact_fit.h"
#include "driver/finish.h"
#include "driver/stopping.h"
#include "kernel/runtime.h"
#include "solver/solver.h"

/* The most entries in a sketch whose size the user did not set. */
static const double MOST_ENTRIES = 1 << 28;

static void solve_response(run *s, void *shared) {
  bool *const all_met = shared;
  project(&s->onto, s->r->z + s->response * s->r->rank, s->x);
  bound_excess(s);
  if (s->set->tol > 0 && !(s->out->gap <= s->set->tol)) {
    s->out->status = FIT_SKETCH_TOO_SMALL;
    *all_met = false;
  }
  run_finish(s, NULL);
}

/* True if the tolerance, where there is one, was met. */
static bool solve_sketched(problem *p) {
  bool all_met = true;
  if (precondition_or_finish(p, sketch_for(p))) driver_each_response(p, solve_response, &all_met);
  return all_met;
}

void sketch_and_solve(problem *p) {
  if (p->set.sketch_size > 0) {
    solve_sketched(p);
    return;
  }
  if (p->set.tol == 0) p->set.tol = LOW_PRECISION;
  const double d = (double)p->a->d, most = fmin((double)p->a->observations, MOST_ENTRIES / (d + 1));
  /* Three standard deviations above the mean error, and twice the rows after each miss. */
  double size = 8 * d + (d + 3 * sqrt(2 * d) + 1) / p->set.tol;
  while (size < most) {
    const void *const mark = scratch_mark();
    p->set.sketch_size = (size_t)ceil(size);
    if (solve_sketched(p)) return;
    p->trace = NULL;
    scratch_release(mark);
    size *= 2;
  }
  p->pre = precondition_exactly(p->a, NULL, p->set.rank_tol);
  solve_from_exact_factor(p);
}
