#include "precondition/metric.h"

#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/rotation.h"
#include "kernel/runtime.h"
#include "kernel/triangle.h"
#include "sketch/random.h"

static const double ALIASED_PIVOT = 1e-10, FRAGILE_GROWTH = 1e12;

/* Rows without a column of their own wait here, row-major, until a later column takes them in. */
typedef struct {
  double *rows;
  size_t count, width;
} spare_rows;

static void move_row(factor *f, size_t i, double *row, bool out) {
  for (size_t j = i; j < f->d + f->k; j++) {
    double *const entry = factor_column(f, j) + i;
    if (out) row[j] = *entry;
    *entry = out ? 0 : row[j];
  }
}

static bool row_is_zero(const double *row, size_t first, size_t end) {
  return vector_norm(end - first, row + first) == 0;
}

/* Rotates column j of the spare rows into `row`. */
static void take_in(spare_rows *spare, size_t j, double *row) {
  for (size_t s = 0; s < spare->count; s++)
    rotate_away_plain(spare->width - j, 0, row + j, spare->rows + s * spare->width + j);
}

/* The sum of the terms that cancel in the remainder of column j. `c` is room for its regression. */
static double cancelling_terms(const factor *f, size_t j, const double *norms, double *c) {
  memcpy(c, factor_column(f, j), j * sizeof(double));
  column_triangle_solve((column_triangle){f->r, j, f->d}, c);
  double sum = norms[j];
  for (size_t i = 0; i < j; i++)
    sum += fabs(c[i]) * norms[i];
  return sum;
}

rank_findings factor_drop_dependent(factor *f, rank_rule rule) {
  const void *const mark = scratch_mark();
  const size_t d = f->d, width = d + f->k;
  double *const norms = scratch_doubles(d), *const row = scratch_doubles(width);
  for (size_t j = 0; j < d; j++)
    norms[j] = rule.norms ? rule.norms[j] : factor_column_norm(f, j);
  spare_rows spare = {NULL, 0, width};
  rank_findings found = {1, 0};
  size_t kept = 0;
  for (size_t j = 0; j < d; j++) {
    check_interrupt();
    for (size_t s = 0; s < spare.count; s++)
      row[s] = spare.rows[s * width + j];
    const double remainder = spare.count > 0
                                 ? hypot(*factor_pivot(f, j), vector_norm(spare.count, row))
                                 : *factor_pivot(f, j);
    const bool eligible = kept < rule.most && !(rule.excluded && rule.excluded[j]);
    bool keep = eligible && !(remainder <= rule.own * norms[j]);
    if (keep && rule.errors) keep = remainder > cancelling_terms(f, j, rule.errors, row);
    if (eligible && rule.terms > 0 && remainder > 0) {
      const double share = remainder / cancelling_terms(f, j, norms, row);
      keep = keep && share > rule.terms;
      if (keep) found.least_kept = fmin(found.least_kept, share);
      if (!keep) found.largest_dropped = fmax(found.largest_dropped, share);
    }
    if (!keep && rule.lost) rule.lost[j] = remainder;
    kept += keep;
    if (keep && spare.count == 0) continue;
    move_row(f, j, row, true);
    if (keep) {
      take_in(&spare, j, row);
      move_row(f, j, row, false);
    } else if (!row_is_zero(row, j + 1, width)) {
      if (!spare.rows) spare.rows = scratch_uninitialized((d - j) * width, sizeof(double));
      memcpy(spare.rows + spare.count++ * width, row, width * sizeof(double));
    }
  }
  for (size_t s = 0; s < spare.count; s++)
    for (size_t r = 0; r < f->k; r++)
      f->rho[r] = hypot(f->rho[r], spare.rows[s * width + d + r]);
  scratch_release(mark);
  return found;
}

/* Solves for an irregular right-hand side, with ALIASED_PIVOT in place of each missing pivot. */
static bool is_fragile(const metric *m) {
  double *const x = scratch_doubles(m->d);
  for (size_t j = m->d, i = m->rank; j-- > 0;) {
    const double side = 2 * random_fraction(random_bits(0, j)) - 1;
    if (m->aliased[j]) {
      x[j] = m->norm[j] > 0 ? side / ALIASED_PIVOT / m->norm[j] : 0;
    } else {
      const double *const row = metric_row(m, --i);
      x[j] = (side - kernel->dot(m->d - j - 1, row + j + 1, x + j + 1)) / row[j];
    }
    if (!(fabs(x[j]) * m->norm[j] <= FRAGILE_GROWTH)) return true;
  }
  return false;
}

/* In squares, so that neither the reads nor the writes leave the cache. */
static void copy_rows(const factor *f, const metric *m) {
  enum { SIDE = 32 };
  for (size_t top = 0; top < m->rank; top += SIDE)
    for (size_t left = m->pivot[top]; left < m->d; left += SIDE)
      for (size_t i = top; i < min_size(m->rank, top + SIDE); i++)
        for (size_t j = max_size(left, m->pivot[i]); j < min_size(m->d, left + SIDE); j++)
          m->r[i * m->d + j] = factor_column(f, j)[m->pivot[i]];
}

metric metric_of_factor(const factor *f, double tolerance, size_t most) {
  const size_t d = f->d;
  metric m = {.d = d,
              .r = scratch_doubles(d * d),
              .pivot = scratch(d, sizeof(size_t)),
              .aliased = scratch(d, sizeof(bool)),
              .norm = scratch_doubles(d),
              .lost = scratch_doubles(d),
              .z = scratch_doubles(d * f->k),
              .outside = scratch_doubles(f->k)};
  const void *const mark = scratch_mark();
  bool any_dependent = d > most;
  for (size_t j = 0; j < d; j++) {
    m.norm[j] = factor_column_norm(f, j);
    any_dependent = any_dependent || *factor_pivot(f, j) <= tolerance * m.norm[j];
  }
  factor reduced = *f;
  if (any_dependent) {
    reduced = factor_copy(f);
    factor_drop_dependent(&reduced, (rank_rule){.own = tolerance, .most = most, .lost = m.lost});
  }
  for (size_t j = 0; j < d; j++) {
    m.aliased[j] = *factor_pivot(&reduced, j) == 0;
    if (!m.aliased[j]) m.pivot[m.rank++] = j;
  }
  copy_rows(&reduced, &m);
  for (size_t r = 0; r < f->k; r++)
    for (size_t i = 0; i < m.rank; i++)
      m.z[i + r * m.rank] = factor_column(&reduced, d + r)[m.pivot[i]];
  memcpy(m.outside, reduced.rho, f->k * sizeof(double));
  /* At full rank no column depends on others, in whatever order they are taken. */
  m.tolerance = m.rank < d ? fmax(tolerance, LEAST_TOLERANCE) : 0;
  m.fragile = is_fragile(&m);
  scratch_release(mark);
  return m;
}

const metric *diagonal_metric(size_t d, const double *diagonal) {
  factor f = factor_new(d, 0);
  for (size_t j = 0; j < d; j++)
    *factor_pivot(&f, j) = diagonal[j];
  metric *const r = scratch(1, sizeof(metric));
  *r = metric_of_factor(&f, 0, d);
  return r;
}
