/* Standard normal draws, by the ziggurat method (Marsaglia and Tsang, 2000). */
#ifndef SKETCHLM_ZIGGURAT_H
#define SKETCHLM_ZIGGURAT_H

#include <stddef.h>
#include <stdint.h>

enum { ZIGGURAT_LAYERS = 256 };

/* Layers of equal area that cover the density. Layer i reaches out to edge[i], and lies between
 * height[i] and height[i + 1]. The first stands for the base and the tail. */
typedef struct {
  double edge[ZIGGURAT_LAYERS + 1], height[ZIGGURAT_LAYERS + 1];
} ziggurat;

const ziggurat *ziggurat_new(void);

/* Draws first .. first + count - 1 of a stream. */
void draw_normals(const ziggurat *z, uint64_t stream, size_t first, size_t count, double *out);

#endif
