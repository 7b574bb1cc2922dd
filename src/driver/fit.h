/* A fit from end to end. */
#ifndef SKETCHLM_FIT_H
#define SKETCHLM_FIT_H

#include "driver/problem.h"

/* Runs a method. Leaves the answer in the user's units, except that `squares` becomes the norm of
 * the residuals, which overflows later. */
void solve_problem(problem *p, void (*solve)(problem *p));

#endif
