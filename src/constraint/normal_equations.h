/* The Cholesky factor U of R'R + diag(ridge), on a changing set of R's columns.
 *
 * Its work grows with the columns chosen and not with d, and a new ridge needs no new products. It
 * squares the condition number, so it can only serve to propose steps. While many columns stay
 * chosen and only the ridge changes, as along a ridge path, their tridiagonal form replaces U. */
#ifndef SKETCHLM_NORMAL_EQUATIONS_H
#define SKETCHLM_NORMAL_EQUATIONS_H

#include "kernel/tridiagonal.h"
#include "precondition/metric.h"
#include "region/penalty.h"

typedef struct {
  const metric *r;
  const penalty *cost;
  double *columns; /* R's, end to end, without the zeros below the echelon */
  size_t *start;   /* d + 1: where each begins */
  /* The columns ever chosen, in that order, and the packed triangle of their products. */
  size_t *known, known_count;
  size_t *place; /* d: one more than a column's position in `known`, or 0 */
  double *products;

  size_t *chosen, count;
  bool *is_chosen;
  double *u; /* row-major, d apart */
  double *work;

  size_t repeats; /* the new ridges since a column was last added or dropped */
  /* With a positive order, `form` takes the room of `u`. It is that of the chosen columns times
   * `scale`, which makes the ridge a multiple of the identity, and the trace of that part 1. */
  tridiagonal form;
  double *scale, trace; /* `trace` is from before that last scaling */
} normal_equations;

normal_equations normal_equations_new(const metric *r, const penalty *cost);

void normal_equations_clear(normal_equations *n);

/* Chooses column j, and returns false if it nearly depends on those chosen. Its pivot is kept just
 * above rounding, so the next step goes far along the direction in which Rx does not change. */
bool normal_equations_add(normal_equations *n, size_t j);

void normal_equations_drop(normal_equations *n, size_t position);

/* Computes U afresh. */
void normal_equations_refactor(normal_equations *n);

/* Call it when the penalty's strength has changed. It may reorder the chosen columns. */
void normal_equations_change_ridge(normal_equations *n);

/* v (count) = (U'U)^-1 v */
void normal_equations_solve(const normal_equations *n, double *v);

/* The product of column j with y (rank), and y += multiple times the column. */
double column_dot(const normal_equations *n, size_t j, const double *y);
void column_add(const normal_equations *n, size_t j, double multiple, double *y);

#endif
