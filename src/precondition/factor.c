#include "precondition/factor.h"

#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"

factor factor_uninitialized(size_t d, size_t k) {
  double *const r = scratch_uninitialized(d * (d + k) + k, sizeof(double));
  return (factor){d, k, r, r + d * (d + k)};
}

factor factor_new(size_t d, size_t k) {
  const factor f = factor_uninitialized(d, k);
  memset(f.r, 0, (d * (d + k) + k) * sizeof(double));
  return f;
}

double factor_column_norm(const factor *f, size_t j) {
  return hypot(vector_norm(min_size(j, f->d), factor_column(f, j)), *factor_pivot(f, j));
}
