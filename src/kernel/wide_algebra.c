#include "kernel/wide_algebra.h"

#include "kernel/kernel.h"
#include "kernel/runtime.h"

wide_vector wide_uninitialized(size_t n, bool is_wide) {
  double *const both = scratch_uninitialized(is_wide ? 2 * n : n, sizeof(double));
  return (wide_vector){both, is_wide ? both + n : NULL};
}

wide_vector wide_new(size_t n, bool is_wide) {
  const wide_vector x = wide_uninitialized(n, is_wide);
  wide_clear(n, x);
  return x;
}

void wide_clear(size_t n, wide_vector x) {
  memset(x.hi, 0, n * sizeof(double));
  if (x.lo) memset(x.lo, 0, n * sizeof(double));
}

void wide_copy(size_t n, wide_view from, wide_vector to) {
  if (n == 0) return;
  memmove(to.hi, from.hi, n * sizeof(double));
  if (to.lo && from.lo) memmove(to.lo, from.lo, n * sizeof(double));
  if (to.lo && !from.lo) memset(to.lo, 0, n * sizeof(double));
}

wide wide_dot(size_t n, wide_view x, wide_view y) {
  return x.lo || y.lo ? kernel->dot_wide(n, x, y) : wide_of(kernel->dot(n, x.hi, y.hi));
}

void wide_axpy(size_t n, wide alpha, wide_view x, wide_vector y) {
  if (alpha.hi == 0) return;
  if (y.lo)
    kernel->axpy_wide(n, alpha, x, y);
  else
    kernel->axpy(n, alpha.hi, x.hi, y.hi);
}

wide wide_norm(size_t n, wide_view x) {
  const double rough = vector_norm(n, x.hi);
  if (!x.lo || !isnormal(rough)) return wide_of(rough);
  if (rough > 1e-130 && rough < 1e130) return wide_root(wide_dot(n, x, x));
  const double unit = ldexp(1, ilogb(rough));
  wide squares = wide_of(0);
  for (size_t i = 0; i < n; i++) {
    const wide entry = wide_scaled(view_at(x, i), 1 / unit);
    squares = wide_add(squares, wide_multiply(entry, entry));
  }
  return wide_scaled(wide_root(squares), unit);
}
