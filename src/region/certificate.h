/* The certificate: what a point and some evidence prove, whatever made them.
 *
 * Write r = z - Rx, and let v[k] be any vector for the k-th part of W, whose support function is
 * s[k]. If some p has R'p = sum of v[k], then by weak duality
 *
 *   |Rx - z|^2 - (its minimum over W) <= |r - p|^2 + 2 sum of (s[k](v[k]) - v[k]'x).
 *
 * With a penalty 2 sum of g[j](x[j]) in the objective, each g[j] is one more part. Its v[j] is a
 * slope, and its term in the sum is g[j](x[j]) + g[j]*(v[j]) - v[j] x[j], where * is the conjugate.
 *
 * This code reads only R, W, x and the evidence, and computes in twice the precision of a double.
 * R is itself rounded, so it forgives in R'p what a change of a few roundings in each column would
 * explain, and in an aliased column a change of the rank's tolerance. */
#ifndef SKETCHLM_CERTIFICATE_H
#define SKETCHLM_CERTIFICATE_H

#include "precondition/metric.h"
#include "region/evidence.h"

/* That x nearly minimizes f(x') = curvature (|R(x' - x) - residual|^2 + the penalty) + a
 * constant. */
typedef struct {
  const double *x;
  wide_view residual; /* rank */
  double curvature;
  double objective; /* f(x), without the penalty */
  double response;  /* the norm of the response, to which rounding is proportional */
  double tolerance; /* on (f(x) - f*) / f*, if it is more than the certificate's own */
} claim;

typedef struct {
  double miss; /* of the constraints, as region_miss() gives it; 0 if x is in W to rounding */
  double gap;  /* a bound on (f(x) - f*) / f*; 0 if f(x) is only rounding, and endless outside W */
  bool holds;  /* x is in W, and the gap is within the tolerance, or is only rounding */
} verdict;

/* How far x is outside W: a verdict's `miss`. */
double certify_inside(const region *w, const metric *r, const double *x, double response);

/* `box` (d, optional) gets the multipliers of the bounds. */
verdict certify(const region *w, const metric *r, claim c, const evidence *e, double *box);

/* Whether the evidence's normals prove W empty: they add up to zero but for rounding, while their
 * support functions add up to less than zero by more than rounding. Users' sets take no part. */
bool certify_empty(const region *w, const evidence *e);

/* Whether a is the better of two verdicts. */
bool verdict_beats(verdict a, verdict b);

#endif
