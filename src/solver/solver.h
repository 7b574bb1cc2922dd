/* The methods, one to a file. To add one, write its file, declare it here, and give it a row in
 * methods.c. */
#ifndef SKETCHLM_SOLVER_H
#define SKETCHLM_SOLVER_H

#include "driver/problem.h"

typedef struct {
  const char *name;
  void (*solve)(problem *p);
} method;

extern const method method_direct, method_pw_gradient, method_ihs, method_lsqr, method_pw_svrg,
    method_hd_batch_sgd, method_hd_acc_batch_sgd, method_pw_sgd, method_sgd, method_adagrad,
    method_sketch_solve;

/* pwGradient on the rough factor of all the rows, given a sample's in p->pre.whole. Only "auto"
 * takes it. */
extern const method method_pw_gradient_unsketched;

#endif
