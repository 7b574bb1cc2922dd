/* The minimum of the objective within the linear constraints, by the dual active-set method of
 * Goldfarb and Idnani (1983). It keeps x at the minimum on a face whose multipliers are all within
 * their ranges. An iteration takes the constraint that x misses most, and raises its multiplier
 * until it is met. On the way it drops each active constraint whose multiplier reaches the end of
 * its range.
 *
 * It needs no feasible point, so any face can serve as a warm start. Each iteration raises the
 * objective, so no face is visited twice, however many constraints meet in a point. */
#ifndef SKETCHLM_DUAL_H
#define SKETCHLM_DUAL_H

#include "polyhedron/face.h"

typedef enum {
  DUAL_SOLVED,
  DUAL_CONFLICT, /* the multipliers show a combination of constraints that cannot be met */
  DUAL_FAILED    /* the factors are not accurate enough, or the work allowed is spent */
} dual_result;

/* The work that one projection may take, in iterations. A factorization counts as d / 2. */
double dual_budget(const face *s);

/* Starts from the current active set, and subtracts its work from `budget`. */
dual_result dual_minimize(face *s, double *budget);

/* face_refactor(), charged to the budget. */
void dual_refactor(face *s, double *budget);

#endif
