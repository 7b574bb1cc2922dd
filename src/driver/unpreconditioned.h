/* What SGD and Adagrad share. They step without R, on columns scaled to unit norm, as the paper
 * normalizes its data. The sketch serves them only for the norms, the rank, the step and the
 * checks. */
#ifndef SKETCHLM_UNPRECONDITIONED_H
#define SKETCHLM_UNPRECONDITIONED_H

#include "constraint/diagonal.h"
#include "driver/averaged.h"

typedef struct {
  double *scale;  /* the column norms */
  double *metric; /* the diagonal of the metric, for the method to fill */
  diagonal_projector onto;
  double least_curvature, most_curvature, row_curvature;
} unpreconditioned;

/* The metric starts as the squares of the norms. */
unpreconditioned unpreconditioned_new(walk *w);

/* Writes the batch's estimate of g = A'(b - Ax) to w->h. A step_rule's `sample`. */
double unpreconditioned_sample(walk *w, void *state);

/* x becomes the projection of x + length g / m, for the projector's metric m. */
void unpreconditioned_move(walk *w, double length, unpreconditioned *u);

#endif
