/* What the numerical code asks of R: memory, interrupts and a clock. None of it may be called
 * inside parallel_run(). */
#ifndef SKETCHLM_RUNTIME_H
#define SKETCHLM_RUNTIME_H

#include <stdbool.h>
#include <stddef.h>

#include "kernel/scratch.h"

/* Does not return if the user has interrupted. */
void check_interrupt(void);

/* Seconds since an arbitrary origin. */
double clock_seconds(void);

static inline size_t min_size(size_t a, size_t b) {
  return a < b ? a : b;
}

static inline size_t max_size(size_t a, size_t b) {
  return a > b ? a : b;
}

static inline size_t divide_up(size_t a, size_t b) {
  return (a + b - 1) / b;
}

#endif
