/* Approximate inverses of the matrix S of effects/groups.h, which precondition its system. */
#ifndef SKETCHLM_INVERSE_H
#define SKETCHLM_INVERSE_H

#include "effects/groups.h"
#include "effects/laplacian.h"

typedef enum { INVERSE_DIAGONAL, INVERSE_DENSE, INVERSE_SAMPLED } inverse_kind;

/* The factor for two of the other effects, or for one if they are the same. */
typedef struct {
  size_t one, two;
  laplacian_factor factor;
} sampled_part;

typedef struct {
  inverse_kind kind;
  const grouped_rows *by;
  /* The inverse of the diagonal, or the rows of a lower triangular factor one after another. An
   * unknown that is held at zero has zero on the diagonal. */
  const double *values;
  const sampled_part *parts;
  size_t part_count;
} approximate_inverse;

/* Enough where the levels are well connected. */
approximate_inverse diagonal_inverse(const grouped_rows *by);

/* The Cholesky factor of S without the references: exact but for rounding. */
approximate_inverse dense_inverse(const grouped_rows *by, const bool *is_reference);
double dense_inverse_cost(const grouped_rows *by);

/* The sum of sampled inverses for each pair of effects, so that no pair's poor connection slows the
 * iteration. A pair with the largest effect gives a diagonal block of S. Any other pair gives the
 * graph that joins the two levels of each row. */
approximate_inverse sampled_inverse(const grouped_rows *by);

/* `work` is room for as many values as `x`. */
void inverse_apply(const approximate_inverse *inverse, const lanes *x, lanes *out, lanes *work);

#endif
