#include "effects/conjugate.h"

#include <math.h>
#include <string.h>

#include "kernel/runtime.h"

/* S is singular, and rounding leaves a little of g outside its range. Once only that is left, the
 * iteration meets ever smaller eigenvalues and x runs away. Past this trace it has begun to. */
static const double RUNAWAY_TRACE = 1e14;

conjugate_run conjugate_new(size_t unknowns) {
  conjugate_run run = {0};
  lanes **const vectors[] = {&run.x, &run.r, &run.p, &run.z, &run.q, &run.best};
  for (size_t v = 0; v < sizeof vectors / sizeof *vectors; v++)
    *vectors[v] = scratch(unknowns, sizeof(lanes));
  for (size_t c = 0; c < LANES; c++)
    run.columns[c].amplification = 1;
  return run;
}

static lanes dot(size_t m, const lanes *x, const lanes *y) {
  lanes sum = {{0}};
  for (size_t u = 0; u < m; u++)
    sum = lanes_add_product(sum, x[u], y[u]);
  return sum;
}

void conjugate_start(conjugate_run *run, const approximate_inverse *inverse) {
  const size_t m = inverse->by->unknowns;
  memset(run->x, 0, m * sizeof(lanes));
  memset(run->best, 0, m * sizeof(lanes));
  inverse_apply(inverse, run->r, run->p, run->q);
  const lanes sizes = dot(m, run->r, run->p);
  for (size_t c = 0; c < LANES; c++) {
    const double size = fabs(sizes.of[c]);
    run->columns[c] = (conjugate_column){.size = size,
                                         .amplification = run->columns[c].amplification,
                                         .growth = 1,
                                         .best_size = size};
  }
}

static void copy_lane(size_t m, size_t c, const lanes *from, lanes *to) {
  for (size_t u = 0; u < m; u++)
    to[u].of[c] = from[u].of[c];
}

static void finish(conjugate_column *column) {
  column->amplification = fmax(column->amplification, column->trace);
  column->active = false;
}

/* The length of column c's step. One that runs away goes back to its best point instead. */
static double step_length(conjugate_run *run, size_t m, size_t c, double curvature) {
  conjugate_column *const column = run->columns + c;
  if (!column->active) return 0;
  const double length = column->size / curvature;
  column->trace += length * column->growth;
  if (curvature > 0 && column->trace < RUNAWAY_TRACE) return length;
  copy_lane(m, c, run->best, run->x);
  column->trace = column->best_trace;
  finish(column);
  return 0;
}

/* The share of column c's last direction in its next. */
static double momentum(conjugate_run *run, size_t m, size_t c, double size) {
  conjugate_column *const column = run->columns + c;
  if (!column->active) return 0;
  const double share = size / column->size;
  column->size = size;
  column->growth = 1 + share * column->growth;
  if (size < column->best_size) {
    column->best_size = size;
    column->best_trace = column->trace;
    copy_lane(m, c, run->x, run->best);
  }
  if (conjugate_bound(column) <= column->goal) finish(column);
  return share;
}

void conjugate_step(conjugate_run *run, const approximate_inverse *inverse) {
  const size_t m = inverse->by->unknowns;
  groups_multiply(inverse->by, run->p, run->q);
  lanes length = dot(m, run->p, run->q);
  for (size_t c = 0; c < LANES; c++)
    length.of[c] = step_length(run, m, c, length.of[c]);
  const lanes back = lanes_scale(length, -1);
  for (size_t u = 0; u < m; u++) {
    run->x[u] = lanes_add_product(run->x[u], length, run->p[u]);
    run->r[u] = lanes_add_product(run->r[u], back, run->q[u]);
  }
  inverse_apply(inverse, run->r, run->z, run->q);
  lanes share = dot(m, run->r, run->z);
  for (size_t c = 0; c < LANES; c++)
    share.of[c] = momentum(run, m, c, fabs(share.of[c]));
  for (size_t u = 0; u < m; u++)
    run->p[u] = lanes_add_product(run->z[u], share, run->p[u]);
}
