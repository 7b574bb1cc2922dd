#include "solver/pw_gradient_euclidean.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "constraint/diagonal.h"
#include "driver/finish.h"
#include "driver/stopping.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"

void descend_with_euclidean_projection(run *s, void *shared) {
  (void)shared;
  const size_t d = s->a.d;
  double *const h = scratch_doubles(d), *const change = scratch_doubles(d);
  double *const best = scratch_doubles(d), *const ones = scratch_doubles(d);
  for (size_t j = 0; j < d; j++)
    ones[j] = 1;
  diagonal_projector onto = diagonal_projector_new(&s->w);
  diagonal_set_metric(&onto, ones);

  run_start(s);
  for (double lowest = (double)INFINITY;; s->out->iterations++) {
    bound_excess(s);
    if (!(*s->squares <= BLOW_UP * lowest)) {
      memcpy(s->x, best, d * sizeof(double));
      bound_excess(s);
      s->out->status = FIT_DIVERGED;
      s->out->iterations--;
      break;
    }
    if (*s->squares < lowest) memcpy(best, s->x, d * sizeof(double));
    lowest = fmin(lowest, *s->squares);
    run_observe(s, s->x, *s->squares);
    if (s->out->gap <= fmax(s->set->tol, DBL_EPSILON)) break;
    if (run_out_of_iterations(s, USUAL_MAX_ITER)) break;

    metric_solve_transposed(s->r, s->gradient, h);
    metric_solve(s->r, h, change);
    kernel->axpy(d, s->set->step > 0 ? 2 * s->set->step : 1, change, s->x);
    diagonal_project(&onto, s->x);
  }
  run_finish(s, NULL);
}
