/* What a sketch supplies. To add one, write its file, declare it here, and give it a row in
 * sketch.c. */
#ifndef SKETCHLM_SKETCH_TYPE_H
#define SKETCHLM_SKETCH_TYPE_H

#include <stdint.h>

#include "design/design.h"

typedef struct {
  const char *name;
  /* Adds S W^(1/2) [A B] to `out` (size x (d + k), zero on entry). S depends on n, `size` and
   * `seed` alone. */
  void (*apply)(const design *a, size_t size, uint64_t seed, double *out);
  bool dense; /* the cost of applying it grows in proportion to its size */
} sketch_type;

extern const sketch_type sketch_sparse_sign, sketch_countsketch, sketch_srht, sketch_gaussian;

#endif
