/* The methods, one to a file. To add one, write its file, declare it here, and give it a row in
 * methods.c. */
#ifndef SKETCHLM_SOLVER_H
#define SKETCHLM_SOLVER_H

#include "driver/problem.h"

void solve_direct(problem *p);
void solve_pw_gradient(problem *p);
void solve_ihs(problem *p);
void solve_lsqr(problem *p);
void solve_pw_svrg(problem *p);
void solve_hd_batch_sgd(problem *p);
void solve_hd_acc_batch_sgd(problem *p);
void solve_pw_sgd(problem *p);
void solve_sgd(problem *p);
void solve_adagrad(problem *p);
void sketch_and_solve(problem *p);

/* pwGradient on the rough factor of all the rows, given a sample's in p->pre.whole. Only "auto"
 * takes it. */
void solve_pw_gradient_unsketched(problem *p);

#endif
