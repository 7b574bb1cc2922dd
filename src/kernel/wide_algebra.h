/* Work on whole vectors, plain or wide, through the kernels. */
#ifndef SKETCHLM_WIDE_ALGEBRA_H
#define SKETCHLM_WIDE_ALGEBRA_H

#include "kernel/wide.h"

/* Scratch memory: zeroed, or not. */
wide_vector wide_new(size_t n, bool is_wide);
wide_vector wide_uninitialized(size_t n, bool is_wide);

void wide_clear(size_t n, wide_vector x);
/* The two may overlap. */
void wide_copy(size_t n, wide_view from, wide_vector to);

/* In plain arithmetic only if both are plain. */
wide wide_dot(size_t n, wide_view x, wide_view y);
/* y += alpha x, in y's precision. */
void wide_axpy(size_t n, wide alpha, wide_view x, wide_vector y);
/* The Euclidean norm, without overflow or underflow in the squares. */
wide wide_norm(size_t n, wide_view x);

#endif
