/* Averaged SGD, lines 3 to 7 of Algorithm 2, for any kind of step. It departs from them twice.
 *
 * The average leaves out the first iterates, for as long as the objective keeps halving. Their
 * share of the error would otherwise fall only as 1 / T^2, from f(x_0).
 *
 * Under constraints the step then falls as 1 / t, and iterate t has weight t. With a fixed step the
 * iterates keep bouncing off the boundary, and their average stays away from it. */
#ifndef SKETCHLM_AVERAGED_H
#define SKETCHLM_AVERAGED_H

#include "driver/walk.h"

typedef struct {
  /* Draws a batch at w->point, and returns its estimate of f. */
  double (*sample)(walk *w, void *state);
  /* Moves w->point. `length` is the schedule's 2 eta for this step. */
  void (*move)(walk *w, double length, void *state);
  void *state;
  double length;          /* 2 eta, at first */
  double least_curvature; /* in the metric of the step */
} step_rule;

/* 2 eta: the user's, or else half of what is stable for a batch. The curvature of a batch is the
 * data's, plus that of a row over the batch's size. */
double step_length(const walk *w, double most_curvature, double row_curvature);

void average_steps(walk *w, step_rule rule);

/* The same with the steps of lines 4 to 6, in the metric of R. */
void average_preconditioned_steps(walk *w);

#endif
