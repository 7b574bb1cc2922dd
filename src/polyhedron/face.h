/* The minimum of the objective with the active constraints as equalities, and its multipliers.
 *
 * In the coordinates y = Tx the objective is a squared distance, and a constraint has the normal
 * T^-T c. The active normals are factored in T's precision. But x and the multipliers are always
 * wide, and are refined against R and the constraints themselves, which removes the factors'
 * rounding. */
#ifndef SKETCHLM_FACE_H
#define SKETCHLM_FACE_H

#include "polyhedron/linear.h"
#include "polyhedron/normal_qr.h"
#include "polyhedron/objective.h"

typedef struct {
  size_t d;
  double precision; /* the factors' unit of rounding */
  objective f;
  constraint_list l;
  normal_qr qr;
  linear_constraint **active;
  double *active_length; /* of each normal */

  wide_vector x;
  double noise; /* an estimate of the error in its entries */

  /* After face_split_normal(), the normal is `rest`, which is orthogonal to the active normals,
   * plus `rate` times those. `terms` is the sum of the lengths of the terms in that sum. */
  wide_vector rest, along, rate;
  wide rest_length;
  double length, terms;

  wide_vector descent, work;
} face;

/* Keeps pointers to `w` and `r`. Set f.z and call face_reset() before the first use. */
face *face_new(const region *w, const metric *r, bool is_wide);

/* Empties the active set. */
void face_reset(face *s);

/* Factors afresh, after a change in the objective's Hessian. Then x needs face_refine(). */
void face_refactor(face *s);

/* Moves x to the minimum. An inactive constraint keeps its multiplier, which adds a linear term to
 * the objective. False if the factors are not accurate enough. */
bool face_refine(face *s);

void face_split_normal(face *s, const linear_constraint *c);

/* Whether the normal that was last split depends on the active ones, to the factors' rounding. */
bool face_normal_is_dependent(const face *s);

/* Adds `amount` to the multiplier of the constraint whose normal was last split, and moves x and
 * the other multipliers to the new minimum. */
void face_move_multiplier(face *s, linear_constraint *c, wide amount);

/* Adds to the active set the constraint whose normal was last split. */
void face_add(face *s, linear_constraint *c, int side);

/* Drops a constraint from the active set. Its multiplier stays as it is. */
void face_drop(face *s, size_t position);

/* Overwrites a change in the gradient (d, in the factors' precision) with the change in Tx that it
 * would make along the face. */
void face_project(face *s, wide_vector v);

#endif
