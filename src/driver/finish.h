/* The end of a run, where a constrained answer meets the certificate. */
#ifndef SKETCHLM_FINISH_H
#define SKETCHLM_FINISH_H

#include "driver/driver.h"

/* Completes the answer at s->x, and certifies that it is in W. A method of high precision gives a
 * `normal` to RW there, and is certified to be at the minimum too; the others give NULL. */
void run_finish(run *s, const double *normal);

/* Moves x to the certified minimum over W of |R(x' - x) - step|, and sets the outcome. `outside` is
 * the norm of the rest of the residual. `moved` becomes R(x' - x). */
void run_step_certified(run *s, const double *step, double outside, double *moved);

/* Sets x to the minimum over W, for an R that is singular to rounding, and sets the outcome. */
void run_solve_singular(run *s);

#endif
