/* A reduced problem is a design of d + 1 rows, [R Z; 0 rho], whose exact factor is known. It is
 * solved as the direct method solves any design, but it is not factored again. */
#ifndef SKETCHLM_REDUCED_H
#define SKETCHLM_REDUCED_H

#include "driver/problem.h"

/* The design of a factor `f` in the user's units, which stands for this many observations. It reads
 * each column times the power of two that brings its norm near 1, and `f` is scaled likewise. */
design design_of_factor(factor *f, size_t observations, size_t threads);

/* A method for solve_problem(). p->pre.whole is the scaled factor of the design. */
void solve_reduced(problem *p);

/* The minima of a sequence of problems with one response that differ in one number: lambda, which
 * multiplies the penalty, or if there is no penalty the radius of the first ball. The `values` are
 * radii that rise or lambdas that fall, and each answer starts from the one before. A value of zero
 * or infinity makes another kind of region, so the caller applies it, and p->w is solved as it is.
 *
 * p->pre.whole is as for solve_reduced(). Only p->x, in the user's units, and p->outcomes are
 * written, with a column or an entry for each value. */
void solve_path(problem *p, const double *values, size_t count);

#endif
