#include "precondition/cholesky.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "kernel/runtime.h"
#include "kernel/threads.h"
#include "precondition/block_row.h"

/* The error that a squared pivot may have, as a fraction of its column's sum of squares. */
static const double PIVOT_ERROR = 1e-13;

/* The most that is put down to rounding, as a fraction of a column's norm. */
static const double MOST_ROUNDING = 1024 * DBL_EPSILON;

typedef struct {
  block_row rows;
  const basis *b;
  factor *f;
  double least_pivot;
  double *u_norms;
  double *dropped; /* the most that a zero row can stand for */
} factoring;

static double *column_norms_of_gram(const factor *gram) {
  double *const norms = scratch_doubles(gram->d + gram->k);
  for (size_t j = 0; j < gram->d + gram->k; j++)
    norms[j] = sqrt(*factor_pivot(gram, j));
  return norms;
}

/* Column j of CT, from the top of the block on the diagonal down, with zero for its pivot. */
static void multiply_column(const factoring *s, size_t j) {
  const factor *const c = s->rows.c;
  const size_t first = s->rows.first;
  double *const out = factor_column(s->f, j) + first;
  memcpy(out, factor_column(c, j) + first, (j - first) * sizeof(double));
  memset(out + j - first, 0, (c->d - j) * sizeof(double));
  for (size_t i = first; i < j && s->b->replaced[j]; i++) {
    const double t = basis_column(s->b, j)[i];
    if (t != 0) kernel->axpy(i + 1 - first, t, factor_column(c, i) + first, out);
  }
}

/* The block's rows of CT, in a strip of the later columns. */
static void multiply_strip(void *context, size_t task, size_t worker) {
  const factoring *const s = context;
  const block_row *const rows = &s->rows;
  const size_t d = s->f->d, first = rows->first, height = rows->end - first;
  const size_t left = rows->end + task * STRIP, right = min_size(left + STRIP, d + s->f->k);
  for (size_t j = left, next = left; j < right; j = next) {
    while (next < right && s->b->replaced[next] == s->b->replaced[j])
      next++;
    const tile_matrix product = block_row_strip(rows, worker, next - j);
    memset(product.data, 0, product.columns * product.stride * sizeof(double));
    if (s->b->replaced[j])
      kernel->update(tile_columns(rows->panel, 0, min_size(next, d) - first),
                     basis_column(s->b, j) + first, d, product);
    for (size_t at = j; at < next; at++) {
      double *const out = factor_column(s->f, at) + first;
      memcpy(out, factor_column(rows->c, at) + first, height * sizeof(double));
      kernel->axpy(height, -1, product.data + (at - j) * product.stride, out);
    }
  }
}

/* The sum of |T[i, j]| sizes[i]. */
static double weighted_sum(const basis *b, size_t j, const double *sizes) {
  double sum = 0;
  for (size_t i = 0; b->replaced[j] && i < min_size(j, b->d); i++)
    sum += fabs(basis_column(b, j)[i]) * sizes[i];
  return sum;
}

/* Writes the pivot whose square is `rest`, or zero if it is lost. False if that is not faithful. */
static bool settle_pivot(const factoring *s, size_t j, double rest) {
  const double squares = s->u_norms[j] * s->u_norms[j], pivot = rest < 0 ? 0 : sqrt(rest);
  const double norm = hypot(vector_norm(min_size(j, s->f->d), factor_column(s->f, j)), pivot);
  /* Forming this column of U rounded each term of its sum. */
  const double terms = norm + weighted_sum(s->b, j, s->u_norms);
  const double rounding = fmin(4 * DBL_EPSILON * terms, MOST_ROUNDING * norm);
  const double at_most = sqrt(pivot * pivot + PIVOT_ERROR * squares);

  const bool lost = at_most <= rounding || pivot <= s->least_pivot * s->u_norms[j];
  *factor_pivot(s->rows.c, j) = *factor_pivot(s->f, j) = lost ? 0 : pivot;
  if (lost) s->dropped[j] = at_most;
  return s->dropped[j] <= rounding && weighted_sum(s->b, j, s->dropped) <= MOST_ROUNDING * norm;
}

bool cholesky_factor(factor *gram, const basis *b, double least_pivot, factor *f, size_t threads) {
  const void *const mark = scratch_mark();
  const size_t d = gram->d, width = d + gram->k;
  factoring s = {block_row_new(gram, threads), b, f, least_pivot, column_norms_of_gram(gram),
                 scratch_doubles(width)};
  bool faithful = true;
  while (block_row_next(&s.rows)) {
    for (size_t j = s.rows.first; j < s.rows.end; j++) {
      const double rest = block_row_eliminate(&s.rows, j);
      multiply_column(&s, j);
      faithful = settle_pivot(&s, j, rest) && faithful;
    }
    block_row_finish(&s.rows);
    const double cost = (double)(STRIP * s.rows.panel.rows * (d - s.rows.first));
    parallel_run(&(parallel_job){divide_up(width - s.rows.end, STRIP), cost, multiply_strip, &s},
                 s.rows.threads);
  }
  for (size_t j = d; j < width; j++)
    faithful = settle_pivot(&s, j, *factor_pivot(gram, j)) && faithful;
  scratch_release(mark);
  return faithful;
}

bool cholesky_plain(factor *gram, double least_pivot, size_t threads) {
  const void *const mark = scratch_mark();
  const double *const norms = column_norms_of_gram(gram);
  block_row rows = block_row_new(gram, threads);
  bool sound = true;
  while (sound && block_row_next(&rows)) {
    for (size_t j = rows.first; j < rows.end && sound; j++) {
      const double rest = block_row_eliminate(&rows, j);
      sound = rest > pow(least_pivot * norms[j], 2);
      *factor_pivot(gram, j) = sound ? sqrt(rest) : 0;
    }
    if (sound) block_row_finish(&rows);
  }
  scratch_release(mark);
  return sound;
}
