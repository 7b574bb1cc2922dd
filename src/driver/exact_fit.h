/* A fit from the data's own factor: the direct method's, and what the others fall back on. */
#ifndef SKETCHLM_EXACT_FIT_H
#define SKETCHLM_EXACT_FIT_H

#include "driver/problem.h"

/* The rank that is reported is at most the number of rows. But a fragile R may have spent a row on
 * rounding, and then the columns past that limit have remainders that a constraint can need. */
const metric *faithful_metric(const problem *p);

/* The answer, given that p->pre is exact. */
void solve_from_exact_factor(problem *p);

/* The same after another method has set p->pre, perhaps from a sketch. */
void solve_exactly_instead(problem *p);

/* Sets p->pre by Algorithm 1. If that leaves nothing to iterate on, because the rank is zero or a
 * constrained fit has a fragile R, it completes the fit and returns false. */
bool precondition_or_finish(problem *p, sketch s);

#endif
