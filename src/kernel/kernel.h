/* The vector kernels in use: `kernel` points to the table that was picked at load. */
#ifndef SKETCHLM_KERNEL_H
#define SKETCHLM_KERNEL_H

#include "kernel/kernel_table.h"

extern const kernel_table *kernel;

/* The tables that this CPU can run, slowest first; NULL past the last. */
const kernel_table *kernel_level(size_t index);

/* The Euclidean norm, without overflow or underflow in the squares. */
double vector_norm(size_t n, const double *x);

#endif
