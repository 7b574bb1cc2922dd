/* The decision on rank: which columns of the data are aliased.
 *
 * Let c be the regression of column a[j] on the columns kept before it. What remains of a[j] is
 * computed with an error of a few roundings of its terms, |a[j]| + sum of |c[i]| |a[i]|. The ratio
 * of that sum to the remainder is the column's cancellation. It can be huge while the remainder is
 * far from small beside a[j] itself, as for a duration that follows its two time stamps. So a
 * column is aliased if its remainder is small beside its own norm, or if its cancellation is so
 * large that the remainder may be rounding. */
#ifndef SKETCHLM_RANK_H
#define SKETCHLM_RANK_H

#include "precondition/metric.h"

/* A remainder below this fraction of its terms may be rounding. It leaves room for the errors that
 * build up in the factor of very many rows. */
static const double CANCELLED = 1e-13;

/* The metric of the data's factor, with at most `most` rows. It is that of metric_of_factor(),
 * unless it is marked as singular. */
metric decide_rank(const factor *f, double rank_tol, size_t most);

/* About how far rounding moves the fitted values of x, in the factor and in the user's rows. */
double fit_rounding(const metric *r, const double *x);

/* Whether x puts so much weight on aliased columns that their lost remainders, or their rounding,
 * change the RSS of a response. What R says of x is then untrue of the data. */
bool relies_on_aliased(const metric *r, size_t response, const double *x);

#endif
