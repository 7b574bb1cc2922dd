/* The set W to which the coefficients are held, as the user gave it, and any penalty on them.
 * With a penalty, to project is to minimize |Rx - z|^2 plus that. */
#ifndef SKETCHLM_REGION_H
#define SKETCHLM_REGION_H

#include <stdbool.h>
#include <stddef.h>

#include "region/penalty.h"

/* The norm of (weight[j] x[j]) is at most `radius`, which is positive. A weight of zero leaves a
 * coefficient out. */
typedef struct {
  int norm; /* 1 or 2 */
  double radius;
  const double *weight;
} ball;

/* A closed convex set on some of the coefficients, known only by its Euclidean projection. That
 * works in place on `count` values in the user's units, x[j] 2^exponent[j]. It may not return. */
typedef struct {
  void (*project)(void *context, size_t count, double *values);
  void *context;
  const size_t *on;
  size_t count;
  const int *exponent; /* d */
} user_set;

/* W: the intersection of a box, balls, linear constraints row_lower <= Cx <= row_upper, and users'
 * sets. A projection takes it that W is not empty. */
typedef struct {
  size_t d;
  const double *lower, *upper;
  const ball *balls;
  size_t ball_count;
  const double *rows, *row_lower, *row_upper; /* C is row_count x d, row-major */
  size_t row_count;
  const int *row_shift; /* after region_rescaled(): row i has been divided by 2^row_shift[i] */
  const user_set *user_sets;
  size_t user_set_count;
  penalty cost;
} region;

bool region_has_bounds(const region *w);
bool region_has_penalty(const region *w);
/* Whether every point is in W, at no cost. */
bool region_is_everything(const region *w);
/* Whether there is nothing but a box and balls. */
bool region_is_simple(const region *w);

/* W in the coordinates x[j] / 2^exponent[j]. Its rows and balls are scaled too, by powers of two,
 * so nothing is rounded. */
region region_rescaled(const region *w, const int *exponent);

void clamp_to_box(const region *w, double *x);

static inline const double *region_row(const region *w, size_t i) {
  return w->rows + i * w->d;
}

#endif
