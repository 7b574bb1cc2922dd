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
  add_cross_product((row_matrix){x.values, x.columns, d}, products, threads);
  fill_lower_triangle(d, products);
}

/* The rows of a product that one task writes, and the columns that share a range of terms. */
enum { PRODUCT_BAND = 4 * TILE_ROWS, PRODUCT_STRIP = 96 };

typedef struct {
  size_t first, end;
} span;

typedef struct {
  dense_matrix x, y;
  const span *strips; /* the rows of y outside which each strip of its columns is zero */
  double *buffers;    /* PRODUCT_BAND x (x.columns + PRODUCT_STRIP) for each worker */
  double *product;
} multiplication;

static span nonzero_rows(dense_matrix y, size_t left) {
  span rows = {y.rows, 0};
  for (size_t j = left; j < min_size(y.columns, left + PRODUCT_STRIP); j++) {
    const double *const column = y.values + j * y.rows;
    size_t first = 0, end = y.rows;
    while (first < rows.first && column[first] == 0)
      first++;
    while (end > rows.end && column[end - 1] == 0)
      end--;
    rows = (span){first, end};
  }
  return rows;
}

/* Copies the negatives of x's rows from `top` on. Returns the columns outside which they are zero.
 */
static span pack_band(dense_matrix x, size_t top, tile_matrix band) {
  span columns = {x.columns, 0};
  for (size_t j = 0; j < x.columns; j++) {
    bool any = false;
    for (size_t i = 0; i < band.rows; i++) {
      const double entry = top + i < x.rows ? x.values[top + i + j * x.rows] : 0;
      band.data[i + j * band.stride] = -entry;
      any |= entry != 0;
    }
    if (any) columns = (span){min_size(columns.first, j), j + 1};
  }
  return columns;
}

static void multiply_band(void *context, size_t task, size_t worker) {
  const multiplication *const m = context;
  const size_t top = task * PRODUCT_BAND, count = min_size(PRODUCT_BAND, m->x.rows - top);
  const size_t height = divide_up(count, TILE_ROWS) * TILE_ROWS, inner = m->x.columns;
  const tile_matrix band = {m->buffers + worker * PRODUCT_BAND * (inner + PRODUCT_STRIP), height,
                            inner, height};
  const span own = pack_band(m->x, top, band);
  for (size_t left = 0; left < m->y.columns; left += PRODUCT_STRIP) {
    const tile_matrix out = tile_columns(band, inner, min_size(PRODUCT_STRIP, m->y.columns - left));
    const span other = m->strips[left / PRODUCT_STRIP];
    const size_t first = max_size(own.first, other.first), end = min_size(own.end, other.end);
    memset(out.data, 0, height * out.columns * sizeof(double));
    if (first < end)
      kernel->update(tile_columns(band, first, end - first), m->y.values + first + left * inner,
                     inner, out);
    for (size_t j = 0; j < out.columns; j++)
      memcpy(m->product + top + (left + j) * m->x.rows, out.data + j * height,
             count * sizeof(double));
  }
}

void matrix_product(dense_matrix x, dense_matrix y, double *product, size_t threads) {
  span *const strips = scratch(divide_up(y.columns, PRODUCT_STRIP), sizeof(span));
  for (size_t left = 0; left < y.columns; left += PRODUCT_STRIP)
    strips[left / PRODUCT_STRIP] = nonzero_rows(y, left);
  multiplication m = {.x = x, .y = y, .strips = strips};
  const parallel_job job = {divide_up(x.rows, PRODUCT_BAND),
                            2.0 * PRODUCT_BAND * (double)(y.rows * y.columns), multiply_band, &m};
  m.buffers = scratch_uninitialized(
      parallel_workers(&job, threads) * PRODUCT_BAND * (x.columns + PRODUCT_STRIP), sizeof(double));
  m.product = product;
  parallel_run(&job, threads);
}
