#include "polyhedron/triangle.h"

#include "kernel/kernel.h"
#include "kernel/wide_algebra.h"

void triangle_solve(triangle t, wide_vector v) {
  for (size_t i = t.order; i-- > 0;) {
    const wide_view row = view_from(t.rows, i * t.stride + i);
    const size_t later = t.order - i - 1;
    if (v.lo) {
      const wide known = wide_dot(later, view_from(row, 1), view_from(view_of(v), i + 1));
      wide_set(v, i, wide_divide(wide_subtract(wide_at(v, i), known), view_at(row, 0)));
    } else {
      v.hi[i] = (v.hi[i] - kernel->dot(later, row.hi + 1, v.hi + i + 1)) / row.hi[0];
    }
  }
}

void triangle_solve_transposed(triangle t, wide_vector v) {
  for (size_t i = 0; i < t.order; i++) {
    if (v.hi[i] == 0) continue;
    const wide_view row = view_from(t.rows, i * t.stride + i);
    const wide entry =
        v.lo ? wide_divide(wide_at(v, i), view_at(row, 0)) : wide_of(v.hi[i] / row.hi[0]);
    wide_set(v, i, entry);
    wide_axpy(t.order - i - 1, wide_scaled(entry, -1), view_from(row, 1), wide_from(v, i + 1));
  }
}
