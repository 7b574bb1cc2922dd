/* The loss of a generalized linear model: a row's deviance as a function of its linear predictor
 * eta, with its first two derivatives. It knows no matrix. */
#ifndef SKETCHLM_LOSS_H
#define SKETCHLM_LOSS_H

#include "family/loss_kind.h"

void loss_at(const loss *f, size_t n, const double *y, const double *eta, loss_values out);

/* The eta from which a fit starts in a row. A mean that must be positive is at least `least`. */
double loss_start(const loss *f, double y, double weight, double least);

/* 1 or -1 if the row's deviance falls for ever as eta goes that way, and otherwise 0. */
static inline double loss_escape(const loss *f, double y) {
  if (f->link == LINK_POWER) return f->link_power < 0 && y == 0;
  return (double)((f->link != LINK_LOG) & (y == 1)) - (double)(y <= 0);
}

#endif
