/* l2 balls within a polyhedron, through their multipliers. The minimum over the polyhedron of
 *
 *   the objective + half the sum of mu[b] (|D_b x|^2 - radius[b]^2)
 *
 * is concave in mu >= 0, and its maximum gives the answer. Each mu costs a factorization. */
#ifndef SKETCHLM_BALLS_H
#define SKETCHLM_BALLS_H

#include "polyhedron/dual.h"

typedef struct {
  face *s;
  double budget;
  size_t count;
  ball *scaled;  /* W's l2 balls, each with a largest weight near 1 */
  double *scale; /* the factor that makes it so */
  size_t *place; /* of each among W's balls */
  double *mu;
  double *norm, *excess; /* |D_b x|, and that over the radius less 1 */
  double ceiling;        /* the search ends, in a conflict, once the minimum is above this */

  wide_vector gradient, work;
  double *gram, *step, *saved;
  bool *moving;
} ball_search;

ball_search ball_search_new(face *s);

/* Call it after a change in the radii of W's balls. */
void ball_search_take_radii(ball_search *p);

/* Sets each mu to zero, and returns whether that changed any. Then the face needs factoring. */
bool ball_search_reset(ball_search *p);

/* Starts from the last mu. */
dual_result ball_search_run(ball_search *p);

/* Adds the balls' normals, as if each mu were larger by `extra` / radius^2. */
void ball_search_add_evidence(const ball_search *p, double extra, evidence *e);

#endif
