/* The exact rank of the effects' dummies.
 *
 * Values for the levels are redundant if they add up to zero in every row. The components of pairs
 * of effects give such values, and three or more effects can have others, as age, period and cohort
 * do. Gaussian elimination finds them all. It works on integers modulo a prime, so that neither
 * rounding nor the weights decide a degree of freedom. */
#ifndef SKETCHLM_REDUNDANCY_H
#define SKETCHLM_REDUNDANCY_H

#include "effects/components.h"

/* The prime. R/design-effects.R has it too. */
enum { SIGNATURE_MODULUS = 2147483647 };

/* The elimination is never given up on this many unknowns or fewer. */
enum { ALWAYS_ELIMINATED = 2000 };

typedef struct {
  size_t rank;
  /* False if the elimination was too costly. The rank then follows from the components, and may be
   * too large. */
  bool exact;
  /* By unknown, if the rank is exact: S is positive definite without the marked ones. */
  const bool *is_reference;
} redundancy;

/* Also sets `signature`, by effect and level, to redundant values drawn at random. The data
 * determines the sum of the effects of some levels, one from each effect, just if their signatures
 * add up to a multiple of the modulus. `by` and `links` are NULL for one effect. */
redundancy find_redundancy(const design *a, const level_totals *totals, const grouped_rows *by,
                           const effect_link *links, int *const *signature);

#endif
