/* The factor after the decision on rank: the R in whose metric the solvers step and project. */
#ifndef SKETCHLM_METRIC_H
#define SKETCHLM_METRIC_H

#include "kernel/wide.h"
#include "precondition/factor.h"

/* R is rank x d and in echelon form. An aliased column has no row of its own, but keeps its entries
 * in the other rows, because a constraint can make it useful. */
typedef struct {
  size_t rank, d;
  double *r;       /* row-major */
  size_t *pivot;   /* the column at which each row starts */
  bool *aliased;   /* d */
  double *norm;    /* d: the column norms */
  double *lost;    /* d: the remainder of each aliased column, which R leaves out */
  double *z;       /* rank x k, column-major */
  double *outside; /* k: the norm of what R leaves of each response */
  /* What remains of a column after some others is nothing below this fraction of its norm. */
  double tolerance;
  /* R is singular to rounding in a way that the aliased columns do not account for: no remainder is
   * small, or it is small only beside the huge combination of other columns that leaves it. */
  bool fragile;
  /* Set by decide_rank(). Columns cancel to rounding, or nearly so. An aliased column may then have
   * lost a remainder that is large for its size, so R is true only where its coefficient is zero.
   */
  bool singular;
  bool unresolved; /* the same, and some of those remainders may have been more than rounding */
  size_t threads;  /* for d^3 work on R; 0 counts as 1 */
} metric;

/* The fraction of each column of a fragile R that may be the rounding of its factorization. */
static const double FRAGILE_ROUNDING = 0x1p-46;

static const double LEAST_TOLERANCE = 0x1p-46;

/* A column is dependent if its remainder, after the earlier columns that were kept, is at most
 * `own` times its norm, or `terms` times the sum of the terms that cancel in it (see rank.h). A
 * positive `terms` takes d^3 work. */
typedef struct {
  double own, terms;
  size_t most;          /* columns to keep */
  const bool *excluded; /* d, optional: columns to drop whatever their remainders */
  double *lost;         /* d, optional: gets the remainder of each column that is dropped */
  /* For columns that have had effects subtracted, each of length d. `norms` are those from before,
   * which stand for the factor's own. `errors` bound what the subtraction got wrong, and a
   * remainder that they can add up to is dependent too. */
  const double *norms, *errors;
} rank_rule;

/* Remainders as fractions of their terms. They are found only for a positive `terms`. */
typedef struct {
  double least_kept, largest_dropped;
} rank_findings;

/* Goes through the columns in order, and gives a zero row to each dependent one. */
rank_findings factor_drop_dependent(factor *f, rank_rule rule);

/* The metric in which a column is aliased if its remainder is at most `tolerance` times its norm,
 * so that no column changes by more than that. It has at most `most` rows. */
metric metric_of_factor(const factor *f, double tolerance, size_t most);

/* For positive entries. */
const metric *diagonal_metric(size_t d, const double *diagonal);

static inline const double *metric_row(const metric *m, size_t i) {
  return m->r + i * m->d;
}

/* The tolerance for an aliased column. An empty one has no remainder that could have been lost. */
static inline double metric_tolerance(const metric *m, size_t j) {
  return m->norm[j] > 0 ? m->tolerance : LEAST_TOLERANCE;
}

/* y = Rx */
void metric_apply(const metric *m, const double *x, double *y);
/* x = R'y */
void metric_apply_transposed(const metric *m, const double *y, double *x);
/* residual = z - Rx and descent = R' residual, in one threaded reading of R. */
void metric_descent(const metric *m, const double *z, const double *x, double *residual,
                    double *descent);
/* out (rank) = z - Rx, and g += R'y, each in the precision of its result. */
void metric_residual(const metric *m, const double *z, wide_view x, wide_vector out);
void metric_add_gradient(const metric *m, wide_view y, wide_vector g);
/* The x with Rx = y that is zero on the aliased columns. */
void metric_solve(const metric *m, const double *y, double *x);
/* The y with R'y = g on the columns that are not aliased. */
void metric_solve_transposed(const metric *m, const double *g, double *y);

/* The sum of |x_j| times the norm of column j: what the rounding in Rx is proportional to. */
double metric_magnitude(const metric *m, const double *x);

#endif
