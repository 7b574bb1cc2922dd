/* Fits the effects to each column of [A B], by weighted least squares.
 *
 * A round reads what the effects so far leave of the columns, adds that up by level, and solves for
 * a correction. So each round starts from the data itself, and the last one measures the error. */
#ifndef SKETCHLM_ABSORB_H
#define SKETCHLM_ABSORB_H

#include "effects/inverse.h"

typedef struct {
  const level_totals *totals;
  const grouped_rows *by;   /* NULL for one effect */
  const bool *is_reference; /* see effects/redundancy.h; NULL to form no dense factor */
  size_t most_iterations;

  double *const *tables; /* by effect: room for its table */
  /* Weighted norms by column of [A B], in the user's units: of the column, of what the effects
   * leave of it, and a bound on that of the error in what they leave. */
  double *norm, *remainder, *error;
  size_t iterations;
  inverse_kind route; /* the last that was used */
} absorption;

/* Fills in the tables, and gives them to the design's effects. Rejects or rescales the data
 * as design/range.h describes. */
void absorb_effects(design *a, absorption *job);

#endif
