/* The minimum of the objective within the limits, by the dual active-set method of Goldfarb and
 * Idnani (1983). It keeps x at the minimum on a face whose multipliers are all within their ranges.
 * An iteration takes the limit that x misses most, and raises its multiplier until it is met,
 * letting go on the way of each held limit whose multiplier comes to the end of its range.
 *
 * It needs no feasible start. Any face will do, which makes a warm start, and each iteration raises
 * the objective, so none comes back however many limits meet in a point. */
#ifndef SKETCHLM_DUAL_H
#define SKETCHLM_DUAL_H

#include "polyhedron/face.h"

typedef enum {
  DUAL_SOLVED,
  DUAL_CONFLICT, /* the multipliers are those of a combination of limits that cannot be met */
  DUAL_FAILED    /* the factors are not accurate enough, or the work allowed is spent */
} dual_result;

/* The work that one projection may take, in iterations, and that a factorization counts for. */
double dual_budget(const face *s);

/* Goes on from the face that is held, and takes its work from `budget`. */
dual_result dual_minimize(face *s, double *budget);

/* face_refactor(), charged to the budget. */
void dual_refactor(face *s, double *budget);

#endif
