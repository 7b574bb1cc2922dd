#include "polyhedron/normal_qr.h"

#include "kernel/kernel.h"
#include "kernel/wide_algebra.h"

/* A pass of Gram-Schmidt leaves v orthogonal to Q only to the rounding of what v was before. So it
 * is repeated while it shrinks v to below this fraction. */
static const double SHRUNK = 0.5;
enum { MOST_PASSES = 4 };

normal_qr normal_qr_new(size_t d, size_t most, bool is_wide) {
  return (normal_qr){d, 0, most, wide_uninitialized(most * d, is_wide),
                     wide_uninitialized(most * most, is_wide)};
}

static wide_vector column_of(const normal_qr *f, size_t i) {
  return wide_from(f->q, i * f->d);
}

static wide_vector entry_of(const normal_qr *f, size_t row, size_t column) {
  return wide_from(f->u, row * f->most + column);
}

wide normal_qr_split(const normal_qr *f, wide_vector v, wide_vector along) {
  wide_clear(f->count, along);
  double length = vector_norm(f->d, v.hi);
  for (int pass = 0; pass < MOST_PASSES; pass++) {
    for (size_t i = 0; i < f->count; i++) {
      const wide share = wide_dot(f->d, view_of(column_of(f, i)), view_of(v));
      wide_axpy(f->d, wide_scaled(share, -1), view_of(column_of(f, i)), v);
      wide_increase(along, i, share);
    }
    if (f->count == f->d) wide_clear(f->d, v);
    const double before = length;
    length = vector_norm(f->d, v.hi);
    if (length == 0 || !(length < SHRUNK * before)) break;
  }
  return wide_norm(f->d, view_of(v));
}

void normal_qr_combine(const normal_qr *f, wide_view along, wide_vector v) {
  for (size_t i = 0; i < f->count; i++)
    wide_axpy(f->d, view_at(along, i), view_of(column_of(f, i)), v);
}

void normal_qr_append(normal_qr *f, wide_view rest, wide length, wide_view along) {
  const size_t last = f->count++;
  wide_clear(f->d, column_of(f, last));
  wide_axpy(f->d, wide_divide(wide_of(1), length), rest, column_of(f, last));
  for (size_t i = 0; i < last; i++)
    wide_set(entry_of(f, i, last), 0, view_at(along, i));
  wide_set(entry_of(f, last, last), 0, length);
}

void normal_qr_remove(normal_qr *f, size_t position) {
  triangle_drop_column(normal_qr_triangle(f), position, f->q, f->d);
  f->count--;
}
