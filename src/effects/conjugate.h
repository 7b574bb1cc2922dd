/* Preconditioned conjugate gradients for Sx = g, on a few columns at once.
 *
 * With M the preconditioner and r = g - Sx, the error in the effects that x gives the rows has the
 * squared weighted norm r'S^-1 r. That is at most r'M^-1 r over the least eigenvalue of M^-1 S. The
 * iteration's own coefficients give the trace of the inverse of its Lanczos matrix, which exceeds
 * the inverse of every eigenvalue that the iteration has met. That trace is the `amplification`,
 * and its product with r'M^-1 r is the bound on which the iteration stops. A small step, which is
 * all that a poorly connected system ever takes, stops nothing. */
#ifndef SKETCHLM_CONJUGATE_H
#define SKETCHLM_CONJUGATE_H

#include "effects/inverse.h"

typedef struct {
  double goal;          /* for the bound */
  double size;          /* r'M^-1 r */
  double amplification; /* the largest of any run with this preconditioner, and at least 1 */
  bool active;

  /* Of this run: the trace; |p|^2 in M's norm over `size`; and both where `size` was least. */
  double trace, growth, best_size, best_trace;
} conjugate_column;

/* Each vector has a value for each unknown. The caller puts g in `r`. */
typedef struct {
  lanes *x, *r, *p, *z, *q, *best;
  conjugate_column columns[LANES];
} conjugate_run;

conjugate_run conjugate_new(size_t unknowns);

/* Starts from x = 0, with no column active. */
void conjugate_start(conjugate_run *run, const approximate_inverse *inverse);

/* One iteration on the active columns. Those that reach their goals cease to be active. */
void conjugate_step(conjugate_run *run, const approximate_inverse *inverse);

static inline double conjugate_bound(const conjugate_column *c) {
  return c->size * (c->trace > c->amplification ? c->trace : c->amplification);
}

#endif
