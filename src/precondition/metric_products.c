/* The products and solves that metric.h declares. */
#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"
#include "kernel/wide_algebra.h"
#include "precondition/metric.h"

/* Memory delivers several long rows at once faster than one. So these are taken in bands: each row
 * by itself as far as the band's last pivot, and from there on together. */
enum { BAND = 6, LONG_ROW = 400 };

static bool is_in_band(const metric *m, size_t i) {
  const size_t last = i / BAND * BAND + BAND - 1;
  return last < m->rank && m->pivot[last] + LONG_ROW < m->d;
}

static bool ends_band(const metric *m, size_t i) {
  return i % BAND == BAND - 1 && is_in_band(m, i);
}

/* Where the part of row i ends that is taken by itself. */
static size_t own_end(const metric *m, size_t i) {
  return is_in_band(m, i) ? m->pivot[i / BAND * BAND + BAND - 1] + 1 : m->d;
}

/* The rest of the band that row `last` ends. `rows` is room for BAND pointers. */
static column_list band_of(const metric *m, size_t last, const double **rows) {
  const size_t first = m->pivot[last] + 1;
  for (size_t i = 0; i < BAND; i++)
    rows[i] = metric_row(m, last + 1 - BAND + i) + first;
  return (column_list){rows, m->d - first, BAND};
}

/* y = Rx in the rows from `first`, where a band starts, to `end`. */
static void apply_rows(const metric *m, size_t first, size_t end, const double *x, double *y) {
  const double *rows[BAND];
  for (size_t i = first; i < end; i++) {
    const size_t j = m->pivot[i];
    y[i] = kernel->dot(own_end(m, i) - j, metric_row(m, i) + j, x + j);
    if (ends_band(m, i)) kernel->dot_columns(band_of(m, i, rows), x + j + 1, y + i + 1 - BAND);
  }
}

/* Adds those rows' share of R'y to x. */
static void add_rows(const metric *m, size_t first, size_t end, const double *y, double *x) {
  const double *rows[BAND];
  double negated[BAND];
  for (size_t i = first; i < end; i++) {
    const size_t j = m->pivot[i];
    kernel->axpy(own_end(m, i) - j, y[i], metric_row(m, i) + j, x + j);
    negated[i % BAND] = -y[i];
    if (ends_band(m, i)) kernel->subtract_columns(band_of(m, i, rows), negated, x + j + 1);
  }
}

void metric_apply(const metric *m, const double *x, double *y) {
  apply_rows(m, 0, m->rank, x, y);
}

void metric_apply_transposed(const metric *m, const double *y, double *x) {
  memset(x, 0, m->d * sizeof(double));
  add_rows(m, 0, m->rank, y, x);
}

/* The rows that one task takes. */
enum { TASK_ROWS = 24 * BAND };

typedef struct {
  const metric *m;
  const double *z, *x;
  double *residual, *shares; /* d of the descent for each task */
} descending;

static void descend_rows(void *context, size_t task, size_t worker) {
  (void)worker;
  const descending *const s = context;
  const size_t last = min_size(s->m->rank, (task + 1) * TASK_ROWS);
  for (size_t first = task * TASK_ROWS; first < last; first += BAND) {
    const size_t end = min_size(last, first + BAND);
    apply_rows(s->m, first, end, s->x, s->residual);
    for (size_t i = first; i < end; i++)
      s->residual[i] = s->z[i] - s->residual[i];
    add_rows(s->m, first, end, s->residual, s->shares + task * s->m->d);
  }
}

void metric_descent(const metric *m, const double *z, const double *x, double *residual,
                    double *descent) {
  const void *const mark = scratch_mark();
  const size_t tasks = divide_up(m->rank, TASK_ROWS);
  descending s = {m, z, x, NULL, scratch_doubles(tasks * m->d)};
  s.residual = residual;
  parallel_run(&(parallel_job){tasks, 8.0 * TASK_ROWS * (double)m->d, descend_rows, &s},
               m->threads);
  memset(descent, 0, m->d * sizeof(double));
  for (size_t task = 0; task < tasks; task++)
    kernel->axpy(m->d, 1, s.shares + task * m->d, descent);
  scratch_release(mark);
}

void metric_residual(const metric *m, const double *z, wide_view x, wide_vector out) {
  for (size_t i = 0; i < m->rank; i++) {
    const size_t j = m->pivot[i];
    const wide fit = kernel->dot_wide(m->d - j, plain_view(metric_row(m, i) + j), view_from(x, j));
    wide_set(out, i, wide_subtract(wide_of(z[i]), fit));
  }
}

void metric_add_gradient(const metric *m, wide_view y, wide_vector g) {
  for (size_t i = 0; i < m->rank; i++) {
    const size_t j = m->pivot[i];
    wide_axpy(m->d - j, view_at(y, i), plain_view(metric_row(m, i) + j), wide_from(g, j));
  }
}

void metric_solve(const metric *m, const double *y, double *x) {
  const double *rows[BAND];
  double known[BAND] = {0}; /* the products of x with the rest of the band */
  memset(x, 0, m->d * sizeof(double));
  for (size_t i = m->rank; i-- > 0;) {
    const size_t j = m->pivot[i];
    const double *const row = metric_row(m, i);
    if (ends_band(m, i))
      kernel->dot_columns(band_of(m, i, rows), x + j + 1, memset(known, 0, sizeof known));
    const double own = kernel->dot(own_end(m, i) - j - 1, row + j + 1, x + j + 1);
    x[j] = (y[i] - known[i % BAND] - own) / row[j];
  }
}

void metric_solve_transposed(const metric *m, const double *g, double *y) {
  const double *rows[BAND];
  for (size_t i = 0; i < m->rank; i++)
    y[i] = g[m->pivot[i]];
  for (size_t i = 0; i < m->rank; i++) {
    const double *const row = metric_row(m, i);
    y[i] /= row[m->pivot[i]];
    if (m->rank == m->d) {
      kernel->axpy(own_end(m, i) - i - 1, -y[i], row + i + 1, y + i + 1);
      if (ends_band(m, i))
        kernel->subtract_columns(band_of(m, i, rows), y + i + 1 - BAND, y + i + 1);
    } else {
      for (size_t later = i + 1; later < m->rank; later++)
        y[later] -= y[i] * row[m->pivot[later]];
    }
  }
}

double metric_magnitude(const metric *m, const double *x) {
  double sum = 0;
  for (size_t j = 0; j < m->d; j++)
    sum += m->norm[j] * fabs(x[j]);
  return sum;
}
