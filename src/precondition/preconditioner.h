/* The R that a solver works with, from a sketch or from the data, with the data's own rank. */
#ifndef SKETCHLM_PRECONDITIONER_H
#define SKETCHLM_PRECONDITIONER_H

#include "precondition/metric.h"
#include "sketch/sketch.h"

typedef struct {
  factor whole; /* before the decision on rank */
  metric r;
  size_t sketch_size; /* of each part; 0 if the factor is exact */
  size_t parts;
  bool undistorted; /* the sketch is the data itself, factored roughly */
} preconditioner;

/* `hint` is as for exact_factor(). */
preconditioner precondition_exactly(design *a, const factor *hint, double rank_tol);

/* For a design whose exact factor is known already. */
preconditioner precondition_by_factor(const design *a, factor f, double rank_tol);

/* Algorithm 1. Every column that the sketch calls aliased is checked against the full data. If the
 * sketch lost rank, or cannot tell cheaply, the result is the exact factor instead. */
preconditioner precondition_by_sketch(design *a, sketch s, double rank_tol);

/* The same with the data as its own sketch. */
preconditioner precondition_roughly(design *a, const factor *hint, double rank_tol);

#endif
