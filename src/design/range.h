/* Values that are not finite, or whose squares are not.
 *
 * No pass is spent looking for them. The first pass that happens anyway yields the column norms,
 * and only a suspicious norm sets off a scan:
 *
 *   do { pass; } while (design_bring_in_range(a, norms));
 */
#ifndef SKETCHLM_RANGE_H
#define SKETCHLM_RANGE_H

#include "design/design.h"

/* `norms` has one entry for each column of [A B]. Rejects data that is not finite. Returns true if
 * it rescaled the columns, by powers of two, so that the pass must be repeated. That happens at
 * most once. */
bool design_bring_in_range(design *a, const double *norms);

/* The scan itself, for a caller without norms. */
bool design_scan(design *a);

/* Sets weight_exponent and observations from the weights, which are finite and not negative. */
void design_count_weights(design *a);

/* The sum of the weights of the rows in use. Without weights it is their number. */
double design_total_weight(const design *a);

#endif
