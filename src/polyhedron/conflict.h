/* A conflict is a violated constraint whose normal adds up to zero with active normals, under
 * multipliers of the right signs. Either W is empty, or rounding makes it seem so, as with three
 * shares of at most 1/3 that sum to 1. Call face_split_normal() on that constraint first. */
#ifndef SKETCHLM_CONFLICT_H
#define SKETCHLM_CONFLICT_H

#include "polyhedron/face.h"

/* Whether the normals cancel to the rounding of their entries, even if the factors can tell them
 * apart. */
bool conflicts_with_active(face *s, violation v);

/* Returns whether rounding explains the conflict. If so, and if x is `refined`, it relaxes the
 * constraints that take part. */
bool relax_conflict(face *s, violation v, bool refined);

/* Makes the multipliers those of the conflict. */
void set_conflict_multipliers(face *s, violation v);

#endif
