/* How many coefficients a set of active constraints leaves free. It decides as solve_normals() in
 * R/fit-face.R does, which must arrive at the same number. */
#ifndef SKETCHLM_FREEDOM_H
#define SKETCHLM_FREEDOM_H

#include <stdbool.h>
#include <stddef.h>

/* Each of the `total` normals has d entries. `movable` (d) marks the coefficients that are neither
 * aliased nor on a bound, and both it and the list are overwritten. */
size_t count_free(size_t d, const double **normals, size_t total, bool *movable);

#endif
