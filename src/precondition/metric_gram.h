#ifndef SKETCHLM_METRIC_GRAM_H
#define SKETCHLM_METRIC_GRAM_H

#include "precondition/metric.h"

/* The upper triangle of R'R, d x d and column-major, for an R of full rank. */
double *metric_gram(const metric *r);

#endif
