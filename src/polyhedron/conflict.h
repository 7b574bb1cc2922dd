/* A missed limit that the held ones stand against: its normal and theirs add up to zero, with
 * multipliers of the right signs. Either W is empty, or rounding made it seem so, as with three
 * shares of at most 1/3 that sum to 1. Each function follows face_aim() at that limit. */
#ifndef SKETCHLM_CONFLICT_H
#define SKETCHLM_CONFLICT_H

#include "polyhedron/face.h"

/* Whether they do so to the rounding of their entries, though the factors may tell them apart. */
bool opposes_held(face *s, violation v);

/* If the conflict is no more than rounding, eases the limits in it, unless x has yet to be
 * `refined`. False if it is more. */
bool give_way(face *s, violation v, bool refined);

/* Makes the multipliers those of the conflict. */
void state_conflict(face *s, violation v);

#endif
