#include "inference/square.h"

#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"

/* The rows or columns of the result that one task writes. */
enum { BAND = 2 * TILE_ROWS };

/* The terms of a product that are added at once, so that both its factors stay in cache. */
enum { DEPTH = 12 * TILE_ROWS };

/* R = DT with T unit triangular, and the inverse is T^-1 D^-1. */
typedef struct {
  dense_matrix r;
  const double *t;
  double *bands; /* BAND x d for each worker */
  double *inverse;
} inversion;

static void invert_band(void *context, size_t task, size_t worker) {
  const inversion *const s = context;
  const size_t d = s->r.rows, first = task * BAND, width = d - first, count = min_size(BAND, width);
  double *const band = memset(s->bands + worker * BAND * d, 0, BAND * width * sizeof(double));
  for (size_t i = 0; i < count; i++)
    band[i + i * BAND] = 1;
  kernel->substitute((tile_matrix){band, BAND, width, BAND}, 0, s->t + first + first * d, d);
  for (size_t j = 0; j < d; j++)
    for (size_t i = 0; i < count; i++)
      s->inverse[first + i + j * d] =
          j < first + i ? 0 : band[i + (j - first) * BAND] / s->r.values[j + j * d];
}

void invert_upper(dense_matrix r, double *inverse, size_t threads) {
  const size_t d = r.rows;
  double *const t = scratch_doubles(d * d), *const pivot = scratch_doubles(d);
  for (size_t j = 0; j < d; j++) {
    pivot[j] = r.values[j + j * d];
    for (size_t i = 0; i <= j; i++)
      t[i + j * d] = r.values[i + j * d] / pivot[i];
  }
  inversion s = {.r = r, .t = t};
  const parallel_job job = {divide_up(d, BAND), BAND * (double)d * (double)d / 3, invert_band, &s};
  s.bands = scratch_uninitialized(parallel_workers(&job, threads) * BAND * d, sizeof(double));
  s.inverse = inverse;
  parallel_run(&job, threads);
}

typedef struct {
  tile_matrix part; /* of X' */
  double *products;
} multiplication;

static void multiply_band(void *context, size_t task, size_t worker) {
  (void)worker;
  const multiplication *const s = context;
  const size_t d = s->part.columns, first = task * BAND, count = min_size(BAND, d - first);
  kernel->cross(tile_columns(s->part, 0, first + count), tile_columns(s->part, first, count),
                s->products + first * d, d, false, NULL);
}

void row_products(dense_matrix x, double *products, size_t threads) {
  const size_t d = x.rows, stride = DEPTH + 8;
  if (d == 0) return;
  memset(products, 0, d * d * sizeof(double));
  multiplication s = {{scratch_uninitialized(stride * d, sizeof(double)), 0, d, stride}, products};
  const parallel_job job = {divide_up(d, BAND), BAND * (double)DEPTH * (double)d, multiply_band,
                            &s};
  for (size_t first = 0; first < x.columns; first += DEPTH) {
    const size_t count = min_size(DEPTH, x.columns - first);
    s.part.rows = divide_up(count, TILE_ROWS) * TILE_ROWS;
    for (size_t i = 0; i < d; i++)
      for (size_t j = 0; j < s.part.rows; j++)
        s.part.data[j + i * stride] = j < count ? x.values[i + (first + j) * d] : 0;
    parallel_run(&job, threads);
  }
  for (size_t j = 0; j < d; j++)
    for (size_t i = 0; i < j; i++)
      products[j + i * d] = products[i + j * d];
}
