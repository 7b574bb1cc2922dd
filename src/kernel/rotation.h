/* Plane rotations. Every one in the package is built here. */
#ifndef SKETCHLM_ROTATION_H
#define SKETCHLM_ROTATION_H

#include "kernel/wide.h"

typedef struct {
  wide cosine, sine, length;
} rotation;

/* The rotation that takes (a, b) to (length, 0). It is orthogonal to rounding for any finite a and
 * b, subnormal or huge. Unless `is_wide`, that is the rounding of a double. */
rotation rotation_of(wide a, wide b, bool is_wide);

/* Rotates two vectors of n entries and of one precision. */
void rotate_by(rotation g, size_t n, wide_vector upper, wide_vector lower);

/* The same, by the rotation that makes lower[at] zero. */
void rotate_away(size_t n, size_t at, wide_vector upper, wide_vector lower);

static inline void rotate_away_plain(size_t n, size_t at, double *upper, double *lower) {
  rotate_away(n, at, plain_vector(upper), plain_vector(lower));
}

#endif
