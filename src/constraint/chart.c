#include "constraint/chart.h"

#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"

/* A sum below this fraction of its terms is zero: constraints that close to dependent are so. */
static const double CANCELLED = 1e-11;

static bool needs_negative_part(const region *w, size_t j) {
  if (w->lower[j] >= 0 || w->upper[j] <= 0) return false;
  for (size_t b = 0; b < w->ball_count; b++)
    if (w->balls[b].norm == 1 && w->balls[b].weight[j] > 0) return true;
  return false;
}

static chart chart_new(size_t n, size_t m) {
  chart c = {.n = n,
             .m = m,
             .rows = scratch_doubles(m * n),
             .lower = scratch_doubles(n + m),
             .upper = scratch_doubles(n + m),
             .scale = scratch_doubles(n + m),
             .variable = scratch(n, sizeof(size_t)),
             .slot = scratch(n + m, sizeof(size_t)),
             .z = scratch_doubles(n * n),
             .excused = scratch(n + m, sizeof(bool))};
  scratch_vectors(n, (double **[]){&c.u, &c.x, &c.size, &c.t, &c.work, &c.cost, NULL});
  for (size_t v = 0; v < n + m; v++)
    c.upper[v] = (double)INFINITY;
  return c;
}

/* With y >= 0 and x + y >= 0, the least that x + 2y can be is |x|. The rows are those of x + y,
 * then those of W, then one for each l1 ball. */
chart chart_of_region(const region *w) {
  const size_t d = w->d;
  size_t parts = 0, l1_balls = 0;
  for (size_t j = 0; j < d; j++)
    parts += needs_negative_part(w, j);
  for (size_t b = 0; b < w->ball_count; b++)
    l1_balls += w->balls[b].norm == 1;
  chart c = chart_new(d + parts, parts + w->row_count + l1_balls);
  const size_t n = c.n;
  size_t i = 0;
  for (size_t j = 0; j < d; j++) {
    c.lower[j] = w->lower[j];
    c.upper[j] = w->upper[j];
    if (!needs_negative_part(w, j)) continue;
    c.rows[i * n + j] = c.rows[i * n + d + i] = 1;
    i++;
  }
  for (size_t row = 0; row < w->row_count; row++, i++) {
    memcpy(c.rows + i * n, w->rows + row * d, d * sizeof(double));
    c.lower[n + i] = w->row_lower[row];
    c.upper[n + i] = w->row_upper[row];
  }
  for (const ball *b = w->balls; i < c.m; b++) {
    if (b->norm != 1) continue;
    for (size_t j = 0, part = d; j < d; j++) {
      c.rows[i * n + j] = w->upper[j] <= 0 ? -b->weight[j] : b->weight[j];
      if (needs_negative_part(w, j)) c.rows[i * n + part++] = 2 * b->weight[j];
    }
    c.lower[n + i] = -(double)INFINITY;
    c.upper[n + i++] = b->radius;
  }
  return c;
}

void norms_made_positive(size_t d, const double *norm, double *out) {
  double least = (double)INFINITY;
  for (size_t j = 0; j < d; j++)
    if (norm[j] > 0) least = fmin(least, norm[j]);
  for (size_t j = 0; j < d; j++)
    out[j] = norm[j] > 0 ? norm[j] : isfinite(least) ? least : 1;
}

void chart_weigh(chart *c, const double *norm, size_t d) {
  const size_t n = c->n;
  norms_made_positive(d, norm, c->scale);
  for (size_t part = d; part < n; part++)
    c->scale[part] = kernel->dot(d, c->rows + (part - d) * n, c->scale);
  for (size_t i = 0; i < c->m; i++) {
    const double *const row = c->rows + i * n;
    double most = 0;
    for (size_t j = 0; j < n; j++)
      if (fabs(row[j]) > most * c->scale[j]) most = fabs(row[j]) / c->scale[j];
    c->scale[n + i] = most > 0 ? 1 / most : 1;
  }
}

static void make_identity(chart *c) {
  const size_t n = c->n;
  memset(c->z, 0, n * n * sizeof(double));
  for (size_t v = 0; v < n + c->m; v++)
    c->slot[v] = min_size(v, n);
  for (size_t j = 0; j < n; j++) {
    c->variable[j] = j;
    c->z[j * n + j] = 1;
    c->u[j] = fmin(fmax(c->x[j], c->lower[j]), c->upper[j]);
  }
}

void chart_reset(chart *c, const double *start, size_t d) {
  for (size_t j = 0; j < c->n; j++)
    c->x[j] = j < d && isfinite(start[j]) ? start[j] : 0;
  make_identity(c);
  chart_locate(c);
}

void chart_refresh(chart *c) {
  const size_t n = c->n;
  bool *const was_coordinate = c->excused;
  for (size_t v = 0; v < n + c->m; v++)
    was_coordinate[v] = c->slot[v] < n;
  double *const held_value = c->cost;
  for (size_t v = n, held = 0; v < n + c->m; v++)
    if (was_coordinate[v]) held_value[held++] = c->u[c->slot[v]];
  make_identity(c);
  for (size_t v = n, held = 0; v < n + c->m; v++) {
    if (!was_coordinate[v]) continue;
    check_interrupt();
    chart_express(c, v);
    size_t best = n;
    double most = 0;
    for (size_t j = 0; j < n; j++) {
      if (was_coordinate[j] || c->slot[j] == n || fabs(c->t[j]) / c->scale[j] <= most) continue;
      most = fabs(c->t[j]) / c->scale[j];
      best = j;
    }
    if (best < n) chart_exchange(c, best, v, held_value[held]);
    held++;
  }
  chart_locate(c);
}

static double absolute_dot(size_t n, const double *x, const double *y) {
  double sum = 0;
  for (size_t j = 0; j < n; j++)
    sum += fabs(x[j] * y[j]);
  return sum;
}

void chart_apply(const chart *c, const double *u, double *x, double *size) {
  const size_t n = c->n;
  for (size_t j = 0; j < n; j++) {
    const bool is_coordinate = c->slot[j] < n;
    x[j] = is_coordinate ? u[c->slot[j]] : kernel->dot(n, c->z + j * n, u);
    size[j] = is_coordinate ? fabs(x[j]) : absolute_dot(n, c->z + j * n, u);
  }
}

/* One step of refinement against C takes out what rounding has built up in Z. */
void chart_locate(chart *c) {
  const size_t n = c->n;
  chart_apply(c, c->u, c->x, c->size);
  for (size_t k = 0; k < n; k++)
    c->work[k] = c->u[k] - chart_value(c, c->variable[k], c->x);
  for (size_t j = 0; j < n; j++)
    if (c->slot[j] == n) c->x[j] += kernel->dot(n, c->z + j * n, c->work);
}

double chart_value(const chart *c, size_t v, const double *x) {
  return v < c->n ? x[v] : kernel->dot(c->n, c->rows + (v - c->n) * c->n, x);
}

double chart_size(const chart *c, size_t v, const double *size) {
  return v < c->n ? size[v] : absolute_dot(c->n, c->rows + (v - c->n) * c->n, size);
}

void chart_express(chart *c, size_t v) {
  const size_t n = c->n;
  if (v < n) {
    memcpy(c->t, c->z + v * n, n * sizeof(double));
    return;
  }
  const double *const row = c->rows + (v - n) * n;
  memset(c->t, 0, n * sizeof(double));
  memset(c->work, 0, n * sizeof(double));
  for (size_t j = 0; j < n; j++) {
    if (row[j] == 0) continue;
    const bool is_coordinate = c->slot[j] < n;
    const size_t first = is_coordinate ? c->slot[j] : 0, end = is_coordinate ? first + 1 : n;
    for (size_t k = first; k < end; k++) {
      const double term = row[j] * c->z[j * n + k];
      c->t[k] += term;
      c->work[k] += fabs(term);
    }
  }
  for (size_t k = 0; k < n; k++)
    if (fabs(c->t[k]) <= CANCELLED * c->work[k]) c->t[k] = 0;
}

void chart_substitute(const chart *c, size_t k, double *y) {
  const double factor = y[k] / c->t[k];
  kernel->axpy(c->n, -factor, c->t, y);
  y[k] = factor;
}

void chart_exchange(chart *c, size_t k, size_t v, double value) {
  const size_t n = c->n;
  for (size_t j = 0; j < n; j++) {
    double *const row = c->z + j * n;
    if (row[k] == 0) continue;
    const double factor = row[k] / c->t[k];
    for (size_t i = 0; i < n; i++) {
      const double entry = row[i] - factor * c->t[i];
      row[i] = fabs(entry) <= CANCELLED * fabs(row[i]) ? 0 : entry;
    }
    row[k] = factor;
  }
  c->slot[c->variable[k]] = n;
  c->slot[v] = k;
  c->variable[k] = v;
  c->u[k] = value;
}
