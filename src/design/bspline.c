#include "design/bspline.h"

#include <math.h>
#include <string.h>

#include "kernel/runtime.h"
#include "kernel/threads.h"

enum { STRETCH = 2048 };

typedef struct {
  bspline spline;
  const double *x;
  size_t n;
  double missing;
  double *basis;
  double *values; /* room for `order` */
} basis_job;

/* The last knot that is at most x. The right boundary belongs to the interval before it. */
static size_t interval_of(bspline spline, double x) {
  size_t at = spline.order - 1;
  for (size_t k = spline.order; k < spline.count - spline.order; k++)
    at += spline.knots[k] <= x;
  return at;
}

/* The functions that are not zero in interval `at`, by raising their degree (de Boor, 1972). */
static void raise_degree(bspline spline, size_t at, double x, double *values) {
  values[0] = 1;
  for (size_t degree = 1; degree < spline.order; degree++) {
    double carried = 0;
    for (size_t k = 0; k < degree; k++) {
      const double right = spline.knots[at + 1 + k] - x,
                   left = x - spline.knots[at + 1 + k - degree];
      const double share = values[k] / (right + left);
      values[k] = carried + right * share;
      carried = left * share;
    }
    values[degree] = carried;
  }
}

static void fill_stretch(void *context, size_t task, size_t worker) {
  (void)worker;
  const basis_job *const job = context;
  const bspline spline = job->spline;
  const size_t first = task * STRETCH, rows = min_size(STRETCH, job->n - first);
  const size_t columns = spline.count - spline.order - spline.skipped;
  double *const values = job->values;
  for (size_t j = 0; j < columns; j++)
    memset(job->basis + first + j * job->n, 0, rows * sizeof(double));
  for (size_t i = first; i < first + rows; i++) {
    if (isnan(job->x[i])) {
      for (size_t j = 0; j < columns; j++)
        job->basis[i + j * job->n] = job->missing;
      continue;
    }
    const size_t at = interval_of(spline, job->x[i]);
    raise_degree(spline, at, job->x[i], values);
    for (size_t k = 0, j = at + 1 - spline.order; k < spline.order; k++, j++)
      if (j >= spline.skipped) job->basis[i + (j - spline.skipped) * job->n] = values[k];
  }
}

/* The model frame is made before any settings are known, so this takes one thread. */
void bspline_basis(bspline spline, const double *x, size_t n, double missing, double *basis) {
  basis_job work = {.spline = spline, .x = x, .n = n, .missing = missing};
  work.basis = basis;
  work.values = scratch(spline.order, sizeof(double));
  parallel_run(&(parallel_job){divide_up(n, STRETCH), 200.0 * STRETCH, fill_stretch, &work}, 1);
}
