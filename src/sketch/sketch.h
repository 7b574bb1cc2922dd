/* Random s x n matrices S with E[S'S] = I. */
#ifndef SKETCHLM_SKETCH_H
#define SKETCHLM_SKETCH_H

#include "sketch/sketch_type.h"

/* One draw of S. */
typedef struct {
  const sketch_type *type;
  size_t size;
  uint64_t seed;
} sketch;

/* NULL past the last. */
const sketch_type *sketch_type_at(size_t index);

/* S W^(1/2) [A B], size x (d + k). Rejects or rescales the data as design/range.h describes. */
double *sketch_design(design *a, sketch s);

#endif
