/* The Cholesky factor U of R'R + diag(ridge), on a changing set of R's columns.
 *
 * Its work grows with the columns chosen and not with d, and a new ridge needs no new products. It
 * squares the condition number, so it can only serve to propose steps. */
#ifndef SKETCHLM_NORMAL_EQUATIONS_H
#define SKETCHLM_NORMAL_EQUATIONS_H

#include "precondition/metric.h"

typedef struct {
  const metric *r;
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
} normal_equations;

normal_equations normal_equations_new(const metric *r);

void normal_equations_clear(normal_equations *n);

/* Chooses column j, and returns false if it nearly depends on those chosen. Its pivot is kept just
 * above rounding, so the next step goes far along the direction in which Rx does not change. */
bool normal_equations_add(normal_equations *n, size_t j, double ridge);

void normal_equations_drop(normal_equations *n, size_t position);

/* v (count) = (U'U)^-1 v */
void normal_equations_solve(const normal_equations *n, double *v);

/* The product of column j with y (rank), and y += multiple times the column. */
double column_dot(const normal_equations *n, size_t j, const double *y);
void column_add(const normal_equations *n, size_t j, double multiple, double *y);

#endif
