#ifndef SKETCHLM_GRAM_H
#define SKETCHLM_GRAM_H

#include "precondition/basis.h"

/* The Gram matrix of U = W^(1/2) [A B] T^-1, in one pass. It is written in the shape of a factor:
 * the upper triangle, and each response's sum of squares in place of rho. It overwrites `work`,
 * which is as large as a factor's `r` and `rho` together. With `add`, it is added to `gram`.
 *
 * Given `sizes` (d + k, optional), the dense columns are multiplied in single precision. These are
 * estimates of the norms of U's columns. One that is far too small makes the result overflow. */
void gram_matrix(const design *a, const basis *b, const double *sizes, double *work, bool add,
                 factor *gram);

#endif
