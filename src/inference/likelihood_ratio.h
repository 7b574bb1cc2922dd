/* The likelihood-ratio test of a'x = theta within W, conditional on all that is independent of the
 * free estimate of a'x, and the interval of the values that it does not reject.
 *
 * Along the ray (ray.h), the ratio has the derivative 2 (m(h) - theta). So it is the same at h as
 * at the data exactly if theta is the mean of m between them. One projection thus gives a theta and
 * its p-value, and each search is over h alone. */
#ifndef SKETCHLM_LIKELIHOOD_RATIO_H
#define SKETCHLM_LIKELIHOOD_RATIO_H

#include "inference/ray.h"

/* In both, z is in units of the free fit's residual standard deviation, which has `df` degrees of
 * freedom, and theta is a rise along the ray. */

/* The greatest theta whose p-value is at least `alpha`. */
double ratio_limit(ray *p, double df, double alpha);

/* The p-value of theta >= 0, which is known to within `rounding`. */
double ratio_p_value(ray *p, double df, double theta, double rounding);

#endif
