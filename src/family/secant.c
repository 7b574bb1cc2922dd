#include "family/secant.h"

#include <math.h>

#include "kernel/kernel.h"
#include "kernel/rotation.h"
#include "kernel/runtime.h"

/* With u the unit vector along R step, the new factor is R + uv' for v = change / sqrt(step'change)
 * - R'u. Rotations take u to the first axis, and more of them make the sum a triangle again. */
void secant_update(size_t d, double *r, const double *step, const double *change) {
  /* Each row of R, and after it that row's entry of u. */
  const size_t stride = d + 1;
  double *const rows = scratch_doubles(d * stride), *const v = scratch_doubles(d);
  double *const u = scratch_doubles(d);
  for (size_t j = 0; j < d; j++)
    kernel->axpy(j + 1, step[j], r + j * d, u);
  kernel->scale(d, 1 / vector_norm(d, u), u, u);
  const double root = sqrt(kernel->dot(d, step, change));
  for (size_t j = 0; j < d; j++) {
    v[j] = change[j] / root - kernel->dot(j + 1, r + j * d, u);
    for (size_t i = 0; i <= j; i++)
      rows[i * stride + j] = r[i + j * d];
    rows[j * stride + d] = u[j];
  }
  for (size_t i = d - 1; i-- > 0;)
    rotate_away_plain(stride - i, d - i, rows + i * stride + i, rows + (i + 1) * stride + i);
  kernel->axpy(d, rows[d], v, rows);
  for (size_t i = 0; i + 1 < d; i++)
    rotate_away_plain(d - i, 0, rows + i * stride + i, rows + (i + 1) * stride + i);
  for (size_t j = 0; j < d; j++)
    for (size_t i = 0; i <= j; i++)
      r[i + j * d] = rows[i * stride + j];
}
