#include "inference/square.h"

#include <string.h>

#include "kernel/cross_product.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"

/* The rows of the inverse that one task writes. */
enum { BAND = 2 * TILE_ROWS };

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

void row_products(dense_matrix x, double *products, size_t threads) {
  const size_t d = x.rows;
  if (d == 0) return;
  memset(products, 0, d * d * sizeof(double));
  add_cross_product((row_matrix){x.values, x.columns, d, false}, products, threads);
  for (size_t j = 0; j < d; j++)
    for (size_t i = 0; i < j; i++)
      products[j + i * d] = products[i + j * d];
}
