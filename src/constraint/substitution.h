/* A change of variables u = Mx that turns the rows of W into bounds.
 *
 * Each row c'x takes the place of one coefficient, which has no bounds of its own. For a chain of
 * ordered coefficients, the new variables are the differences between neighbours. M is sparse and
 * triangular in some order, so each operation below takes one sweep over the rows. */
#ifndef SKETCHLM_SUBSTITUTION_H
#define SKETCHLM_SUBSTITUTION_H

#include "region/region.h"

/* The row is scale (x[replaced] + the sum of ratio[k] x[other[k]]). */
typedef struct {
  size_t row, replaced, count;
  double scale;
  size_t *other;
  double *ratio;
} substituted_row;

typedef struct {
  size_t d, count;
  substituted_row *rows; /* none of them involves a coefficient that an earlier one replaced */
  region box;            /* W in the new variables */
} substitution;

/* False if there is none, or if the rows are not sparse. Without rows it is the identity. */
bool find_substitution(const region *w, substitution *s);

/* Each of these works in place on d values: Mx, M^-1 u, and M^-T g. */
void substitute_point(const substitution *s, double *x);
void restore_point(const substitution *s, double *u);
void substitute_gradient(const substitution *s, double *g);

/* G = M^-T G M^-1. It reads the upper triangle of G, which is d x d. */
void substitute_gram(const substitution *s, double *gram);

#endif
