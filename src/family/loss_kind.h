/* What a loss is, and what it gives for some rows. loss.h computes that. */
#ifndef SKETCHLM_LOSS_KIND_H
#define SKETCHLM_LOSS_KIND_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* R/family.R has both lists in the same order. The first four links go only with the binomial. */
typedef enum {
  LINK_LOGIT,
  LINK_PROBIT,
  LINK_CLOGLOG,
  LINK_CAUCHIT,
  LINK_LOG,
  LINK_POWER
} link_kind;
typedef enum { VARIANCE_BINOMIAL, VARIANCE_POWER, VARIANCE_NEGATIVE_BINOMIAL } variance_kind;

typedef struct {
  link_kind link;
  double link_power; /* eta = mu^link_power */
  variance_kind variance;
  double parameter; /* the variance is mu^parameter, or mu + mu^2 / parameter */
} loss;

/* For rows of weight 1. */
typedef struct {
  double *mean;
  double *deviance; /* NaN where the mean is outside the family's range */
  double *score;    /* minus half the deviance's derivative */
  double *expected; /* Fisher's information, which is the working weight; never zero */
  double *observed; /* half the deviance's second derivative */
  bool score_only;  /* the last two may then be left unset */
} loss_values;

/* What stands for a mean or an information that has underflowed. */
static const double NEARLY_ZERO = 1e-300;

/* A row far on the wrong side has a score but hardly any information. This keeps their ratio, its
 * working residual, below 1 / DBL_EPSILON, as R's own links do. */
static inline double least_information(double information, double score) {
  const double least = DBL_EPSILON * fabs(score) + NEARLY_ZERO;
  return information < least ? least : information;
}

#endif
