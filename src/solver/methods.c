#include <math.h>

#include "kernel/runtime.h"
#include "precondition/exact.h"
#include "solver/cost.h"
#include "solver/direct.h"

static const method *const METHODS[] = {
    &method_pw_gradient,  &method_direct,           &method_ihs,    &method_lsqr, &method_pw_svrg,
    &method_hd_batch_sgd, &method_hd_acc_batch_sgd, &method_pw_sgd, &method_sgd,  &method_adagrad,
    &method_sketch_solve};

const method *method_at(size_t index) {
  return index < sizeof METHODS / sizeof METHODS[0] ? METHODS[index] : NULL;
}

const method *method_for_shape(const problem *p) {
  if (too_small_to_sketch(p->a)) return &method_direct;
  const double iterative = pw_gradient_cost(p, sketch_size_for(p));
  return iterative < direct_cost(p->a) ? &method_pw_gradient : &method_direct;
}

/* An answer that an iteration could not certify is sought again from the exact factor. */
static void solve_uncertified_exactly(problem *p) {
  bool uncertified = false;
  for (size_t r = 0; r < p->a->k; r++)
    uncertified = uncertified || p->outcomes[r].status == FIT_UNCERTIFIED;
  if (uncertified && p->pre.sketch_size > 0) solve_exactly_instead(p);
}

void solve_problem(problem *p, const method *m) {
  const design *const a = p->a;
  p->clock_origin = p->last_report = clock_seconds();
  m->solve(p);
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
