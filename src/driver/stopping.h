/* When a method that computes full gradients may stop.
 *
 * Write y = Rx, and let h = R^-T A'(b - Ax) be the descent direction in y. There f is strongly
 * convex: its curvature |Ap|^2 / |Rp|^2 is at least some mu, which the sketch's size gives with
 * high probability. So for any vector v that is normal to RW at y,
 *
 *   f(x) - f* <= |h - v|^2 / mu.
 *
 * A projection supplies such a v. Without constraints it is zero. */
#ifndef SKETCHLM_STOPPING_H
#define SKETCHLM_STOPPING_H

#include "driver/driver.h"

/* Where a sketch of its size puts the curvature. */
typedef struct {
  double least, most;
} curvature_range;

/* A bound allows for a sketch that stretches a direction this much more than expected. */
static const double SAFETY = 2;

curvature_range expected_curvature(const preconditioner *pre);

/* The narrower range of a sketch in parts, if the rows that matter are spread over them. It is
 * narrower still for moves within a subspace of fewer dimensions than the rank. */
curvature_range hoped_curvature(const preconditioner *pre, size_t dimension);

/* The error in h, for a residual of norm one, if each entry of A'r is rounded like its largest
 * possible value. Over n rows the errors partly cancel, and leave a few times this over sqrt(n). */
double gradient_noise(const metric *r);

typedef struct {
  double mu;
  double gradient_noise; /* the rounding in h for a residual of norm one */
  double smallest;       /* |h - v| when it last fell by half */
  double magnification;  /* of the rounding in x, by a method whose steps are short */
  size_t waited, patience;
  double *work;
} stopping;

/* `rate` is the factor by which an iteration is expected to shrink f(x) - f*. */
stopping stopping_new(const run *s, double rate);

/* The size that rounding errors typically give h, which is about Householder QR's error. */
double typical_noise(const stopping *c, const run *s, double residual);

/* Sets the gap at s->x, whose objective is given. True if that meets the tolerance, or if only
 * rounding is left. */
bool stopping_is_due(stopping *c, run *s, const double *h, const double *v, double objective);

/* The size of h - v at which it would hold. */
double stopping_target(const stopping *c, const run *s, double objective);

/* For a point without a known normal, such as an average: the bound
 *
 *   f(x) - f* <= max over x + R^-1 m in W of 2 h'm - mu |m|^2,
 *
 * with mu the least expected curvature. Evaluates s->x, sets the gap, and returns the bound. */
double bound_excess(run *s);

/* What the gradients at both ends of a move of Rx from s->x say of it. They give the change in f
 * more precisely than f itself does. A move that is lost in rounding gets zeros. */
typedef struct {
  double curvature;
  bool rose;
} move_report;

/* `cost` is what the move adds to the penalty. */
move_report judge_move(const run *s, const double *move, const double *h, const double *end_h,
                       double cost);

#endif
