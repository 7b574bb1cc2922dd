/* One pass of a generalized linear model: the linear predictor, the deviance, the score and the
 * working weights, at one or more points. A row of prior weight zero takes no part. */
#ifndef SKETCHLM_SCORE_H
#define SKETCHLM_SCORE_H

#include "design/design.h"
#include "family/loss.h"

/* The sums over the rows at a point, which R/family-rows.R names in the same order. */
enum {
  TOTAL_DEVIANCE,
  TOTAL_SIZE,     /* the same with each panel's sum made positive */
  TOTAL_PEARSON,  /* Pearson's statistic, in a pass at one point */
  TOTAL_HELD_OUT, /* the deviance of the fold that is left out */
  TOTAL_REACH,    /* of (a'step)^8, which the largest move dominates */
  TOTAL_CONTRARY, /* of the same, in the rows where that is not the way of loss_escape() */
  TOTAL_COUNT
};

typedef struct {
  const loss *f;
  size_t count;
  /* d x count. If it is NULL, each row is at its loss_start() with `least`, and the score is that
   * of the working response, from which one Newton step at x = 0 gives the first point. */
  const double *x;
  double least;

  /* Optional: the fold of each row of the data, and for each point the fold that it leaves out, or
   * 0. With `forward` it leaves out the later ones too. */
  const int *fold, *left_out;
  bool forward;

  double *totals; /* TOTAL_COUNT x count */
  double *score;  /* d x count */

  /* Optional, for a pass at one point. `curvature` has a place for each row of the data, as a
   * design's weights do, and gets the expected or the observed information. */
  double *curvature;
  const double *step; /* d */
  bool observed;
  double *eta, *mean, *weight,
      *residual; /* n each, or all NULL; the last two are the working ones */
} score_pass;

/* The design's response is y itself, and its weights are the prior weights. */
void design_score(const design *a, const score_pass *pass);

#endif
