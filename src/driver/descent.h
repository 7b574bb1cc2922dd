/* The loop of the methods that propose a point, read the data there, and keep the point unless it
 * raises f: pwGradient, IHS and pwSVRG. */
#ifndef SKETCHLM_DESCENT_H
#define SKETCHLM_DESCENT_H

#include "driver/stopping.h"

typedef struct {
  run *s;
  stopping c;
  double objective, *gradient, *h, *normal; /* at s->x; `normal` is as in stopping.h */
  double *trial, *trial_h;
  /* The last projection: the step that it was given, and the move of Rx that it made. */
  double *step, *move;

  /* The next step is `pace` times h plus `momentum` times the last move. It is expected to shrink
   * the error by the factor `contraction`. A method that leaves these alone gets safe values. */
  double pace, momentum, contraction;

  bool screens, screened; /* passes may be as in screening.h; the one that gave h was */
  double last_length;     /* of the last move that was tried */
} descent;

/* Starts the run. `rate` is as for stopping_new(). */
descent descent_start(run *s, double rate);

/* Call it before each iteration, and count the iteration after it. At the end it finishes the run,
 * and returns false. */
bool descent_continues(descent *it);

/* Sets `step` from the pace and the momentum. */
void descent_set_step(descent *it);

/* Sets `trial` to the update of s->x by `step`. */
void descent_propose(descent *it, projector *onto);

/* Reads the data at `trial`, which is `move` away in the metric `r`. Unless f rose, goes there. */
move_report descent_try(descent *it, const metric *r, const double *move);

/* After a move that was kept: the normal that its projection found. `length` is the factor on the
 * gradient in `step`. */
void descent_take_normal(descent *it, double length);

#endif
