/* What the low-precision stochastic methods share: an iterate, its average, and the checks.
 *
 * A check is one pass over the data at the average, and bounds its error (stopping.h). The
 * checks are few, and the last one also yields the residuals. The answer is the best point checked.
 */
#ifndef SKETCHLM_WALK_H
#define SKETCHLM_WALK_H

#include "driver/sampler.h"
#include "driver/stopping.h"

typedef struct {
  run *s;
  sampler *rows;
  double *point; /* x; or Rx, if the rows are whitened */
  double *h;     /* room for a gradient */
  bool done;
  double caution; /* a factor on the step, which falls each time that the method's own diverges */

  /* The average is base + sum / weight. So a coefficient that stays on a bound is exactly on it. */
  double *base, *sum, weight;

  double objective, excess; /* at the last check: f, and the bound on f - f* */
  double *best, best_gap, first_objective;
  size_t most_steps;
  double *work;
} walk;

/* Preconditions, draws up the rows, and runs `steps` on a walk for each response until it is done.
 * The walk comes to it checked at its start. */
void walk_solve(problem *p, row_choice choice, void (*steps)(walk *w));

/* Writes the batch's estimate of h at `point` to w->h, and returns its estimate of f. */
double walk_direction(walk *w, const double *point);

/* The update of Algorithm 2, line 6: Rx moves as near to Rx + `length` w->h as W allows. */
void walk_move(walk *w, double length);

/* Goes back to the best point, with more caution. A walk with the user's step is done instead. */
void walk_retreat(walk *w);

/* Call it with each estimate of f, before moving. If that has blown up, the walk retreats. */
bool walk_diverged(walk *w, double objective);

/* Forgets the average, and starts it again from the current point. */
void walk_restart(walk *w);

/* Counts an iteration, and adds its point to the average with this weight. */
void walk_count(walk *w, double weight);

void walk_average(const walk *w, double *point);

void walk_check(walk *w);

#endif
