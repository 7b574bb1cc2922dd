#include "driver/fit.h"

#include <math.h>

#include "driver/exact_fit.h"
#include "kernel/runtime.h"

/* An answer that an iteration could not certify is sought again from the exact factor. */
static void solve_uncertified_exactly(problem *p) {
  bool uncertified = false;
  for (size_t r = 0; r < p->a->k; r++)
    uncertified = uncertified || p->outcomes[r].status == FIT_UNCERTIFIED;
  if (uncertified && p->pre.sketch_size > 0) solve_exactly_instead(p);
}

void solve_problem(problem *p, void (*solve)(problem *p)) {
  const design *const a = p->a;
  p->clock_origin = p->last_report = clock_seconds();
  solve(p);
  solve_uncertified_exactly(p);
  for (size_t r = 0; r < a->k; r++) {
    const int unit = a->response_exponent[r];
    for (size_t j = 0; j < a->d; j++) {
      double *const x = p->x + j + r * a->d, *const gradient = p->gradient + j + r * a->d;
      *x = ldexp(*x, a->exponent[j] - unit);
      *gradient = ldexp(*gradient, -a->exponent[j] - unit - 2 * a->weight_exponent);
    }
    p->squares[r] = ldexp(sqrt(p->squares[r]), -unit - a->weight_exponent);
  }
}
