#include "constraint/substitution.h"

#include <math.h>

#include "kernel/cross_product.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"

/* The most entries that a row may have on average. */
enum { MOST_ENTRIES = 4 };

/* The columns of each row's entries. For each column it has the number of rows that involve it, and
 * the sum of their positions, which names the row once only one is left. */
typedef struct {
  size_t *start, *column;
  size_t *uses, *row_sum;
} pattern;

static bool find_pattern(const region *w, pattern *p) {
  const size_t most = MOST_ENTRIES * w->row_count;
  *p = (pattern){scratch(w->row_count + 1, sizeof(size_t)), scratch(most, sizeof(size_t)),
                 scratch(w->d, sizeof(size_t)), scratch(w->d, sizeof(size_t))};
  for (size_t i = 0, count = 0; i < w->row_count; i++) {
    const double *const row = region_row(w, i);
    for (size_t j = 0; j < w->d; j++) {
      if (row[j] == 0) continue;
      if (count == most) return false;
      p->column[count++] = j;
      p->uses[j]++;
      p->row_sum[j] += i;
    }
    p->start[i + 1] = count;
  }
  return true;
}

static bool is_replaceable(const region *w, const pattern *p, size_t j) {
  return p->uses[j] == 1 && isinf(w->lower[j]) && isinf(w->upper[j]);
}

/* Takes the only row that still involves column j out of the pattern. */
static substituted_row take_row(const region *w, pattern *p, size_t j) {
  const size_t i = p->row_sum[j], entries = p->start[i + 1] - p->start[i];
  substituted_row taken = {.row = i,
                           .replaced = j,
                           .scale = region_row(w, i)[j],
                           .other = scratch(entries, sizeof(size_t)),
                           .ratio = scratch_doubles(entries)};
  for (const size_t *k = p->column + p->start[i]; k < p->column + p->start[i + 1]; k++) {
    p->uses[*k]--;
    p->row_sum[*k] -= i;
    if (*k == j) continue;
    taken.other[taken.count] = *k;
    taken.ratio[taken.count++] = region_row(w, i)[*k] / taken.scale;
  }
  return taken;
}

bool find_substitution(const region *w, substitution *s) {
  *s = (substitution){w->d, 0, scratch(w->row_count, sizeof(substituted_row)), *w};
  pattern p;
  if (!find_pattern(w, &p)) return false;
  double *const lower = scratch_copy(w->lower, w->d), *const upper = scratch_copy(w->upper, w->d);
  for (size_t before = w->d + 1; s->count != before;) {
    before = s->count;
    for (size_t j = w->d; j-- > 0;) {
      if (!is_replaceable(w, &p, j)) continue;
      const substituted_row taken = s->rows[s->count++] = take_row(w, &p, j);
      lower[j] = w->row_lower[taken.row];
      upper[j] = w->row_upper[taken.row];
    }
  }
  s->box = (region){.d = w->d, .lower = lower, .upper = upper};
  return s->count == w->row_count;
}

static double other_terms(const substituted_row *row, const double *x) {
  double sum = 0;
  for (size_t k = 0; k < row->count; k++)
    sum += row->ratio[k] * x[row->other[k]];
  return sum;
}

void substitute_point(const substitution *s, double *x) {
  for (const substituted_row *row = s->rows; row < s->rows + s->count; row++)
    x[row->replaced] = row->scale * (x[row->replaced] + other_terms(row, x));
}

void restore_point(const substitution *s, double *u) {
  for (size_t i = s->count; i-- > 0;) {
    const substituted_row *const row = s->rows + i;
    u[row->replaced] = u[row->replaced] / row->scale - other_terms(row, u);
  }
}

void substitute_gradient(const substitution *s, double *g) {
  for (const substituted_row *row = s->rows; row < s->rows + s->count; row++) {
    for (size_t k = 0; k < row->count; k++)
      g[row->other[k]] -= row->ratio[k] * g[row->replaced];
    g[row->replaced] /= row->scale;
  }
}

void substitute_gram(const substitution *s, double *gram) {
  const size_t d = s->d;
  if (s->count == 0) return;
  fill_lower_triangle(d, gram);
  for (const substituted_row *row = s->rows; row < s->rows + s->count; row++) {
    double *const column = gram + row->replaced * d;
    for (size_t k = 0; k < row->count; k++)
      kernel->axpy(d, -row->ratio[k], column, gram + row->other[k] * d);
    kernel->scale(d, 1 / row->scale, column, column);
  }
  for (size_t j = 0; j < d; j++)
    substitute_gradient(s, gram + j * d);
}
