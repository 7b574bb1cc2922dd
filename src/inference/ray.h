/* The constrained estimate of a'x, as the data moves in the one direction that changes its free
 * estimate and nothing that is independent of that.
 *
 * The direction is u = R^-T a / |R^-T a|. With y(h) the projection of z + hu onto RW, the estimate
 * rises by m(h) = u'(y(h) - y(0)), in standard errors of the free fit. That is piecewise linear,
 * with slopes from 0 to 1. */
#ifndef SKETCHLM_RAY_H
#define SKETCHLM_RAY_H

#include "constraint/certified.h"

typedef struct {
  projector onto;
  proof found;
  verdict worst;             /* of all the projections */
  double *origin, *residual; /* the fit x(0), and z - y(0) */
  double *a, *u;             /* a is scaled so that R'u = a */
  double *x, *target, *work;
} ray;

/* R has full rank, and W is made of bounds and rows. Keeps pointers to both. */
ray ray_new(const region *w, const metric *r);

/* Points it along `a` (d). Returns |R^-T a|, the standard error; with 0 it cannot be followed. */
double ray_aim(ray *p, const double *a);

void ray_reverse(ray *p);

/* How far the free estimate lies above the constrained one. */
double ray_excess(const ray *p);

/* The mean of m between 0 and h > 0. */
double ray_mean_rise(ray *p, double h);

/* The greatest rise that W allows, or `enough` if that is less. */
double ray_reach(ray *p, double enough);

/* What rounding can add to a rise at the last projection. */
double ray_rounding(const ray *p);

#endif
