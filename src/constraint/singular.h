/* The minimum over W where the columns are singular to rounding (see precondition/rank.h).
 *
 * The exact minimum for such a factor fits its rounding errors with huge coefficients, and is far
 * from a minimum for the data. So up to three answers are compared, each by its objective and by
 * what rounding could add to that:
 *
 * 1. The minimum with the aliased coefficients at zero. That is the answer unless W bears on the
 *    dependent columns.
 * 2. The minimum with those aliased columns too that W can make useful. Its coefficients are
 *    moderate where W holds them in, as non-negativity does.
 * 3. The same by proximal steps, which stop before they reach the rounding. */
#ifndef SKETCHLM_SINGULAR_H
#define SKETCHLM_SINGULAR_H

#include "constraint/certified.h"

typedef struct singular_solver singular_solver;

/* `r` is decide_rank() of `f`. The solver keeps these pointers. Between solves the strength of the
 * penalty in `w` may change, and its radii may be raised. */
singular_solver *singular_new(const factor *f, const metric *r, const region *w, size_t response);

/* Each solve starts from where the last one ended. The verdict leaves out the rounding of x, which
 * the caller must allow for. */
verdict singular_solve(singular_solver *s, double *x, proof *found);

#endif
