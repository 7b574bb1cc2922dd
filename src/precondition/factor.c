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

factor factor_copy(const factor *f) {
  return (factor){f->d, f->k, scratch_copy(f->r, f->d * (f->d + f->k)), scratch_copy(f->rho, f->k)};
}

double factor_column_norm(const factor *f, size_t j) {
  return hypot(vector_norm(min_size(j, f->d), factor_column(f, j)), *factor_pivot(f, j));
}

double factor_misfit(const factor *f, size_t response, const double *x) {
  const void *const mark = scratch_mark();
  double *const residual = scratch_copy(factor_column(f, f->d + response), f->d);
  for (size_t j = 0; j < f->d; j++)
    kernel->axpy(j + 1, -x[j], factor_column(f, j), residual);
  const double misfit = hypot(vector_norm(f->d, residual), f->rho[response]);
  scratch_release(mark);
  return misfit;
}
