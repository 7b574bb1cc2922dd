#include "kernel/triangle.h"

#include "kernel/kernel.h"
#include "kernel/rotation.h"
#include "kernel/wide_algebra.h"

static wide_vector entry_of(triangle t, size_t row, size_t column) {
  return wide_from(t.rows, row * t.stride + column);
}

static double over_pivot(double value, double pivot) {
  return pivot == 0 ? 0 : value / pivot;
}

static wide over_wide_pivot(wide value, wide pivot) {
  return pivot.hi == 0 ? wide_of(0) : wide_divide(value, pivot);
}

void triangle_solve(triangle t, wide_vector v) {
  for (size_t i = t.order; i-- > 0;) {
    const size_t later = t.order - i - 1;
    if (v.lo) {
      const wide_view row = view_of(entry_of(t, i, i));
      const wide known = wide_dot(later, view_from(row, 1), view_from(view_of(v), i + 1));
      wide_set(v, i, over_wide_pivot(wide_subtract(wide_at(v, i), known), view_at(row, 0)));
    } else {
      const double *const row = t.rows.hi + i * t.stride + i;
      v.hi[i] = over_pivot(v.hi[i] - kernel->dot(later, row + 1, v.hi + i + 1), row[0]);
    }
  }
}

void triangle_solve_transposed(triangle t, wide_vector v) {
  for (size_t i = 0; i < t.order; i++) {
    if (v.hi[i] == 0) continue;
    const size_t later = t.order - i - 1;
    if (v.lo) {
      const wide_view row = view_of(entry_of(t, i, i));
      wide_set(v, i, over_wide_pivot(wide_at(v, i), view_at(row, 0)));
      wide_axpy(later, wide_scaled(wide_at(v, i), -1), view_from(row, 1), wide_from(v, i + 1));
    } else {
      const double *const row = t.rows.hi + i * t.stride + i;
      v.hi[i] = over_pivot(v.hi[i], row[0]);
      kernel->axpy(later, -v.hi[i], row + 1, v.hi + i + 1);
    }
  }
}

void triangle_add_row(triangle t, wide_vector row, size_t first, size_t width) {
  for (size_t j = first; j < t.order; j++)
    rotate_away(width - j, 0, entry_of(t, j, j), wide_from(row, j));
}

void triangle_drop_column(triangle t, size_t position, wide_vector q, size_t height) {
  const size_t order = t.order - 1;
  for (size_t i = 0; i <= order; i++) {
    const size_t first = i > position ? i - 1 : position;
    wide_copy(order - first, view_of(entry_of(t, i, first + 1)), entry_of(t, i, first));
  }
  for (size_t i = position; i < order; i++) {
    const wide_vector upper = entry_of(t, i, i), lower = entry_of(t, i + 1, i);
    const rotation g = rotation_of(wide_at(upper, 0), wide_at(lower, 0), upper.lo != NULL);
    rotate_by(g, order - i, upper, lower);
    if (height > 0) rotate_by(g, height, wide_from(q, i * height), wide_from(q, (i + 1) * height));
  }
}

void column_triangle_solve(column_triangle t, double *v) {
  for (size_t j = t.order; j-- > 0;) {
    const double *const column = t.columns + j * t.stride;
    v[j] = over_pivot(v[j], column[j]);
    kernel->axpy(j, -v[j], column, v);
  }
}

void column_triangle_solve_transposed(column_triangle t, double *v) {
  for (size_t j = 0; j < t.order; j++) {
    const double *const column = t.columns + j * t.stride;
    v[j] = over_pivot(v[j] - kernel->dot(j, column, v), column[j]);
  }
}
