#ifndef SKETCHLM_BINOMIAL_H
#define SKETCHLM_BINOMIAL_H

#include "family/loss_kind.h"

/* loss_at() and loss_start() for the variance mu (1 - mu). */
void binomial_at(const loss *f, size_t n, const double *y, const double *eta, loss_values out);
double binomial_start(const loss *f, double y, double weight);

#endif
