/* What the dual method minimizes: half of
 *
 *   |Rx - z|^2 + sum of (root[j]^2 + curvature[j]) x[j]^2
 *              + sum of (damping[j] (x[j] - centre[j]))^2.
 *
 * The roots are the penalty's, and the curvature comes from the multipliers of l2 balls. The last
 * sum is a proximal term that makes the Hessian T'T nonsingular. Gradients are wide. T is wide or
 * plain, and if plain it serves as a preconditioner. */
#ifndef SKETCHLM_OBJECTIVE_H
#define SKETCHLM_OBJECTIVE_H

#include "kernel/triangle.h"
#include "precondition/metric.h"

typedef struct {
  const metric *r;
  const double *z;
  wide_vector curvature;
  double *root, *damping, *centre;
  triangle t;
  wide_vector residual; /* z - Rx at the last gradient */
  wide_vector work;
} objective;

objective objective_new(const metric *r, bool is_wide);

/* Computes T. Call it after a change in `root`, `curvature` or `damping`. */
void objective_factor(objective *f);

/* out (wide) = minus the gradient at x. */
void objective_descent(objective *f, wide_view x, wide_vector out);

#endif
