/* The minimum of the objective with some limits held as equalities, and its multipliers.
 *
 * In the coordinates y = Tx the objective is a squared distance, and a limit has the normal T^-T c.
 * The held normals are factored in T's precision. But x and the multipliers are always wide, and
 * are refined against R and the limits themselves, so the factors' rounding does not stay in them.
 */
#ifndef SKETCHLM_FACE_H
#define SKETCHLM_FACE_H

#include "polyhedron/limits.h"
#include "polyhedron/normal_qr.h"
#include "polyhedron/objective.h"

typedef struct {
  size_t d;
  double precision; /* the factors' unit of rounding */
  objective f;
  limits l;
  normal_qr qr;
  limit **held;
  double *held_length; /* of each normal */

  wide_vector x;
  double noise; /* an estimate of the error in its entries */

  /* After face_aim(), the normal is `rest`, which is orthogonal to those held, plus `rate` times
   * them. `terms` is the sum of the lengths of the terms in that. */
  wide_vector rest, along, rate;
  wide rest_length;
  double length, terms;

  wide_vector descent, work;
} face;

/* Keeps pointers to `w` and `r`. Set f.z and call face_reset() before the first use. */
face *face_new(const region *w, const metric *r, bool is_wide);

/* Holds nothing. */
void face_reset(face *s);

/* Factors afresh, after a change in the objective's Hessian. Then x needs face_refine(). */
void face_refactor(face *s);

/* Moves to the minimum. The multiplier of a limit that is not held stays as it is, and acts as a
 * force. False if the factors are not accurate enough for that. */
bool face_refine(face *s);

void face_aim(face *s, const limit *c);

/* Whether the last aim was at a normal that, to the factors' rounding, depends on those held. */
bool face_aim_is_dependent(const face *s);

/* Adds `amount` to the multiplier of the limit last aimed at, and follows the minimum. */
void face_push(face *s, limit *c, wide amount);

/* Holds the limit last aimed at. */
void face_hold(face *s, limit *c, int side);

/* Lets go of a limit, and leaves its multiplier. */
void face_release(face *s, size_t position);

/* Overwrites a change in the gradient (d, in the factors' precision) with the change in Tx that it
 * would make along the face. */
void face_project(face *s, wide_vector v);

#endif
