#include "inference/functions.h"

#include <math.h>

#include "inference/likelihood_ratio.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"

verdict functions_limits(const linear_functions *f, double alpha, double *limits) {
  const size_t d = f->r->d;
  ray along = ray_new(f->w, f->r);
  for (size_t i = 0; i < f->count; i++) {
    check_interrupt();
    const double *const a = f->a + i * d;
    const double error = ray_aim(&along, a);
    limits[i] = limits[f->count + i] = kernel->dot(d, a, along.origin);
    if (error == 0) continue;
    limits[f->count + i] += error * ratio_limit(&along, f->df, alpha);
    ray_reverse(&along);
    limits[i] -= error * ratio_limit(&along, f->df, alpha);
  }
  return along.worst;
}

verdict functions_p_values(const linear_functions *f, const double *null, double rounding,
                           double *p_values) {
  const size_t d = f->r->d;
  ray along = ray_new(f->w, f->r);
  for (size_t i = 0; i < f->count; i++) {
    check_interrupt();
    const double *const a = f->a + i * d;
    const double error = ray_aim(&along, a), rise = null[i] - kernel->dot(d, a, along.origin);
    p_values[i] = rise == 0;
    if (error == 0) continue;
    if (rise < 0) ray_reverse(&along);
    p_values[i] =
        ratio_p_value(&along, f->df, fabs(rise) / error, rounding * vector_norm(d, along.a));
  }
  return along.worst;
}
