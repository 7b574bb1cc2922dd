#ifndef SKETCHLM_CHOLESKY_H
#define SKETCHLM_CHOLESKY_H

#include "precondition/basis.h"

/* Overwrites the Gram matrix of U with its Cholesky factor C, and `f` with CT, the factor of [A B].
 * A pivot is lost if it is only rounding, or at most `least_pivot` times its column, and then gets
 * a zero row. Returns true if each such row stands for no more than the rounding of the data. */
bool cholesky_factor(factor *gram, const basis *b, double least_pivot, factor *f, size_t threads);

/* C alone, in place, of a Gram matrix with no responses. It gives up if a pivot is lost. */
bool cholesky_plain(factor *gram, double least_pivot, size_t threads);

#endif
