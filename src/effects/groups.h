/* The rows of a design with several effects, grouped by the effect that has the most levels.
 *
 * That effect is eliminated exactly, by the groups' means. The levels of the other effects are
 * numbered together, and are the unknowns of what remains. With e[i] the indicator of row i's
 * unknowns and w[i] its weight, that system has the matrix
 *
 *   S = sum over the groups, and over their rows, of w[i] (e[i] - m)(e[i] - m)',
 *
 * where m is the group's weighted mean of e. For one other effect, S is the Laplacian of the graph
 * in which two levels are joined by the groups that have both. */
#ifndef SKETCHLM_GROUPS_H
#define SKETCHLM_GROUPS_H

#include "effects/lanes.h"
#include "effects/levels.h"

typedef struct {
  size_t largest;      /* the effect that is eliminated */
  size_t count;        /* its levels */
  const double *total; /* by group: its weight */

  size_t others; /* effects */
  size_t *first; /* others + 1: where each one's levels begin among the unknowns */
  size_t unknowns;

  /* Group g has the rows start[g] .. start[g + 1] - 1, of which the first is the heaviest. Rows of
   * weight zero are left out. */
  int *start;
  int *unknown;   /* `others` for each row */
  double *weight; /* NULL if all are 1 */
  bool *varies;   /* by group: whether its rows differ, without which it adds nothing to S */
} grouped_rows;

grouped_rows group_rows(const design *a, const level_totals *totals);

/* The effect that is the given one of the others. */
static inline size_t other_effect(const grouped_rows *by, size_t other) {
  return other + (other >= by->largest);
}

static inline const int *row_unknowns(const grouped_rows *by, int row) {
  return by->unknown + (size_t)row * by->others;
}

static inline double row_weight(const grouped_rows *by, int row) {
  return by->weight ? by->weight[row] : 1;
}

/* out = Sx */
void groups_multiply(const grouped_rows *by, const lanes *x, lanes *out);

/* Gives each row its group's `mean`, and sets `sums` to the weighted sums of those by unknown. */
void groups_spread(const grouped_rows *by, const lanes *mean, lanes *sums);

/* Takes the mean of x over each group's rows out of its `mean`. */
void groups_substitute(const grouped_rows *by, const lanes *x, lanes *mean);

/* The sum of w[i] (e[i] - e[first row]) over a group, as a sparse vector. S is formed from such
 * differences, so that a row which outweighs the rest of its group cancels exactly. */
typedef struct {
  size_t count;
  int *unknown;
  double *value; /* by unknown, and zero for those not listed */
} departures;

departures departures_new(const grouped_rows *by);
void find_departures(const grouped_rows *by, size_t group, departures *d);

#endif
