#include "solver/methods.h"

#include <math.h>

#include "driver/cost.h"
#include "precondition/exact.h"

enum { PW_GRADIENT, DIRECT };

static const method METHODS[] = {
    [PW_GRADIENT] = {"pwGradient", solve_pw_gradient, TAKES_CONSTRAINTS | TAKES_PENALTY},
    [DIRECT] = {"direct", solve_direct, TAKES_CONSTRAINTS | TAKES_PENALTY},
    {"IHS", solve_ihs, TAKES_CONSTRAINTS},
    {"LSQR", solve_lsqr, 0},
    {"pwSVRG", solve_pw_svrg, TAKES_CONSTRAINTS},
    {"HDpwBatchSGD", solve_hd_batch_sgd, TAKES_CONSTRAINTS | LOW_PRECISION_METHOD | COPIES_DATA},
    {"HDpwAccBatchSGD", solve_hd_acc_batch_sgd,
     TAKES_CONSTRAINTS | LOW_PRECISION_METHOD | COPIES_DATA},
    {"pwSGD", solve_pw_sgd, TAKES_CONSTRAINTS | LOW_PRECISION_METHOD},
    {"SGD", solve_sgd, TAKES_CONSTRAINTS | LOW_PRECISION_METHOD | UNPRECONDITIONED},
    {"Adagrad", solve_adagrad, TAKES_CONSTRAINTS | LOW_PRECISION_METHOD | UNPRECONDITIONED},
    {"sketch_solve", sketch_and_solve, TAKES_CONSTRAINTS | LOW_PRECISION_METHOD}};

const method *method_at(size_t index) {
  return index < sizeof METHODS / sizeof METHODS[0] ? METHODS + index : NULL;
}

bool method_takes(const method *m, const region *w) {
  region constraints = *w;
  constraints.cost.price = NULL;
  return (m->traits & TAKES_PENALTY || !region_has_penalty(w)) &&
         (m->traits & TAKES_CONSTRAINTS || region_is_everything(&constraints));
}

method method_for_problem(problem *p) {
  const method direct = METHODS[DIRECT];
  method pw_gradient = METHODS[PW_GRADIENT];
  if (too_small_to_sketch(p->a) || !method_takes(&pw_gradient, p->w)) return direct;
  const double sketched = pw_gradient_cost(p, sketch_for_pw_gradient(p));
  if (sketched < direct_cost(p->a)) return pw_gradient;
  if (!sample_could_decide(p)) return direct;

  p->pre.whole = sample_factor(p->a);
  const route_costs costs = costs_given_sample(p, &p->pre.whole);
  if (costs.direct <= fmin(sketched, costs.unsketched)) return direct;
  if (sketched >= costs.unsketched) pw_gradient.solve = solve_pw_gradient_unsketched;
  return pw_gradient;
}
