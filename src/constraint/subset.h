/* The problem on some of the columns, with the other coefficients at zero. */
#ifndef SKETCHLM_SUBSET_H
#define SKETCHLM_SUBSET_H

#include "constraint/certified.h"

typedef struct {
  size_t d, count;
  const size_t *column; /* count: the columns of the subset, in its order */
} subset;

/* The columns that are marked in `chosen` (d), in order. */
subset subset_of(size_t d, const bool *chosen);

/* The factor of the subset's columns, with all the responses of `f`. */
factor subset_factor(subset s, const factor *f, size_t threads);

/* W on the subset, which must hold all the columns of the users' sets. Its balls are written to
 * `balls`, so that the caller can change their radii. */
region subset_region(subset s, const region *w, ball *balls);

/* Writes a proof for the subset's region as one for `w`. Its residual is left at zero. */
void subset_expand(subset s, const region *w, const proof *part, proof *whole);

#endif
