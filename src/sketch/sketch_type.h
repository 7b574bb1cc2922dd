/* What a sketch supplies. To add one, write its file, declare it here, and give it a row in
 * sketch.c. */
#ifndef SKETCHLM_SKETCH_TYPE_H
#define SKETCHLM_SKETCH_TYPE_H

#include <stdint.h>

#include "design/panel.h"

/* The rows go to each of the `parts` in turn, DEALT_ROWS at a time. These are the rows of one. */
typedef struct {
  size_t part, parts;
} row_share;

enum { DEALT_ROWS = 8 * PANEL_ROWS };

typedef struct {
  const char *name;
  /* Writes S W^(1/2) [A B] to `out`, size x (d + k). S depends on n, `size` and `seed` alone. */
  void (*apply)(const design *a, size_t size, uint64_t seed, double *out);
  /* Optional: the same for a share of the rows. */
  void (*apply_share)(const design *a, row_share share, size_t size, uint64_t seed, double *out);
  bool dense; /* the cost of applying it grows in proportion to its size */
} sketch_type;

extern const sketch_type sketch_sparse_sign, sketch_countsketch, sketch_srht, sketch_gaussian;

#endif
