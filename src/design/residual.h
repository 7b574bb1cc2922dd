/* Residuals and gradient in one read of the design. */
#ifndef SKETCHLM_RESIDUAL_H
#define SKETCHLM_RESIDUAL_H

#include "design/design.h"

/* With r = B - AX. Each output is optional, and has one column for each column of X. */
typedef struct {
  const double *x; /* d x count */
  size_t count;    /* the design's k; or any number if it has no responses, and then B = 0 */

  double *squares;  /* r'Wr */
  double *gradient; /* d x count: A'Wr, which is minus half the gradient of r'Wr */
  /* n x count, unweighted and in the user's units. `fitted` includes the offset, and the effects
   * in the response if there is one. */
  double *residuals, *fitted;
  bool accurate; /* sum each residual in twice the precision, for an X whose terms cancel */
} residual_pass;

void design_residuals(const design *a, const residual_pass *pass);

#endif
