#include "solver/methods.h"

#include "driver/cost.h"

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
