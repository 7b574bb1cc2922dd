/* The factor after the decision on rank: the R in whose metric the solvers step and project. */
#ifndef SKETCHLM_METRIC_H
#define SKETCHLM_METRIC_H

#include "precondition/factor.h"

/* R is rank x d and in echelon form. An aliased column has no row of its own, but keeps its entries
 * in the other rows, because a constraint can make it useful. */
typedef struct {
  size_t rank, d;
  double *r;     /* row-major */
  size_t *pivot; /* the column at which each row starts */
  bool *aliased; /* d */
  double *norm;  /* d: the column norms */
  double *z;     /* rank x k, column-major */
  /* What remains of a column after some others is nothing below this fraction of its norm. */
  double tolerance;
} metric;

/* Goes through the columns in order, and gives a zero row to each whose remainder, after the
 * earlier ones that were kept, is at most `tolerance` times its norm. Keeps at most `most`. */
void factor_drop_dependent(factor *f, double tolerance, size_t most);

/* The same decision, on a copy. */
metric metric_of_factor(const factor *f, double tolerance, size_t most);

static inline const double *metric_row(const metric *m, size_t i) {
  return m->r + i * m->d;
}

/* y = Rx */
void metric_apply(const metric *m, const double *x, double *y);
/* x = R'y */
void metric_apply_transposed(const metric *m, const double *y, double *x);
/* The x with Rx = y that is zero on the aliased columns. */
void metric_solve(const metric *m, const double *y, double *x);
/* The y with R'y = g on the columns that are not aliased. */
void metric_solve_transposed(const metric *m, const double *g, double *y);

/* The sum of |x_j| times the norm of column j: what the rounding in Rx is proportional to. */
double metric_magnitude(const metric *m, const double *x);

#endif
