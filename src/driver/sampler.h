/* Independent random rows of W^(1/2) [A b], and the mini-batch gradients that they give.
 *
 * Rows come from a table (row_table.h), or are gathered from the user's data a block at a time
 * where too few are needed to repay a copy. */
#ifndef SKETCHLM_SAMPLER_H
#define SKETCHLM_SAMPLER_H

#include "driver/driver.h"
#include "driver/leverage.h"
#include "driver/row_table.h"

typedef enum { ROWS_UNIFORM, ROWS_HADAMARD, ROWS_BY_LEVERAGE } row_choice;

/* What a method expects to draw for one response. */
typedef struct {
  row_choice choice;
  size_t batch;
  double steps;
} sampling;

typedef struct {
  size_t batch;
  /* The rows are those of AR^-1, and points are y = Rx. A step then needs no solve with R. */
  bool whitened;
  size_t columns; /* of a row, and of a point */

  const metric *r;
  row_table table;      /* without values if rows are gathered */
  const row_odds *odds; /* NULL for uniform sampling */
  uint64_t stream, drawn;
  size_t response; /* its place in a row */
  struct gatherer *gatherer;

  /* The block of rows that has been drawn, each with one over its probability. */
  const double **row;
  double *factor;
  size_t next;
  double *work;
} sampler;

/* Needs p->pre. */
sampler sampler_new(const problem *p, sampling plan);

/* Turns to the run's response. Each response sees the same rows. */
void sampler_select(sampler *rows, const run *s);

/* Draws a batch, and writes its estimate of A'(b - Ax) to `g`. Returns its estimate of f(x). Unless
 * `with_response`, b is taken as zero. */
double sample_gradient(sampler *rows, const double *point, bool with_response, double *g);

/* The same for h = R^-T A'(b - Ax). */
double sample_direction(sampler *rows, const double *point, bool with_response, double *h);

/* The curvature that one sampled row adds to a gradient step, E q^2 / E q, where q is its squared
 * norm over its probability. The norm is that of row / `scale`; or without one, of row R^-1. */
double sample_row_curvature(sampler *rows, const double *scale);

#endif
