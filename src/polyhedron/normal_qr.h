/* N = QU, for a changing list of independent vectors: the normals of the active constraints. Q has
 * orthonormal columns, so no entry of either factor grows. */
#ifndef SKETCHLM_NORMAL_QR_H
#define SKETCHLM_NORMAL_QR_H

#include "kernel/triangle.h"

typedef struct {
  size_t d, count, most;
  wide_vector q; /* by columns */
  wide_vector u; /* by rows, `most` apart */
} normal_qr;

normal_qr normal_qr_new(size_t d, size_t most, bool is_wide);

/* Writes Q'v to `along` (count), and leaves in v what remains of it. Returns the norm of that. */
wide normal_qr_split(const normal_qr *f, wide_vector v, wide_vector along);

/* v += Q along */
void normal_qr_combine(const normal_qr *f, wide_view along, wide_vector v);

/* Appends the vector that normal_qr_split() made these of. */
void normal_qr_append(normal_qr *f, wide_view rest, wide length, wide_view along);

void normal_qr_remove(normal_qr *f, size_t position);

static inline triangle normal_qr_triangle(const normal_qr *f) {
  return (triangle){f->u, f->count, f->most};
}

#endif
