/* Passes that leave out the columns whose coefficients will stay at zero.
 *
 * A bound or an l1 penalty holds a coefficient at zero while its entry of the gradient lies in an
 * interval. The entry can change by at most the column's norm times the distance that Ax has still
 * to go. If it is further than that from the interval's ends, its last value serves as well as a
 * new one. The last passes read every column, so a wrong guess costs only time. */
#ifndef SKETCHLM_SCREENING_H
#define SKETCHLM_SCREENING_H

#include "driver/driver.h"

/* Whether W is a box, and the design has dense columns to leave out. None may be aliased, since
 * an aliased column's gradient is inferred from the others'. */
bool screening_applies(const run *s);

/* As run_evaluate(), for an `x` whose fit is within `distance` of the answer's. Entries of
 * s->gradient that were left out keep their values. Returns true if there were any. */
bool run_evaluate_screened(run *s, const double *x, double distance);

#endif
