#include "driver/fit.h"

#include <math.h>

#include "driver/exact_fit.h"
#include "kernel/runtime.h"
#include "precondition/rank.h"

static bool any_is_uncertified(const problem *p) {
  for (size_t r = 0; r < p->a->k; r++)
    if (p->outcomes[r].status == FIT_UNCERTIFIED) return true;
  return false;
}

static bool any_relies_on_aliased(const problem *p) {
  for (size_t r = 0; r < p->a->k && p->pre.r.rank < p->a->d; r++)
    if (relies_on_aliased(&p->pre.r, r, p->x + r * p->a->d)) return true;
  return false;
}

/* An answer that a sketch leaves in doubt is sought again from the exact factor. One that the
 * decision on rank has misled is sought again as for a singular factor. */
static void solve_again_if_in_doubt(problem *p) {
  if (p->pre.sketch_size > 0 && (any_is_uncertified(p) || any_relies_on_aliased(p)))
    solve_exactly_instead(p);
  if (!p->pre.r.singular && any_relies_on_aliased(p)) {
    p->pre.r.singular = true;
    solve_exactly_instead(p);
  }
}

void solve_problem(problem *p, void (*solve)(problem *p)) {
  const design *const a = p->a;
  p->clock_origin = p->last_report = clock_seconds();
  solve(p);
  solve_again_if_in_doubt(p);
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
