/* Solves with an upper triangle, on a vector of the triangle's precision. */
#ifndef SKETCHLM_TRIANGLE_H
#define SKETCHLM_TRIANGLE_H

#include "kernel/wide.h"

typedef struct {
  wide_view rows;
  size_t order, stride;
} triangle;

/* v = T^-1 v */
void triangle_solve(triangle t, wide_vector v);
/* v = T^-T v */
void triangle_solve_transposed(triangle t, wide_vector v);

#endif
