#include "kernel/cross_product.h"

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"

/* The rows of X that are added at once, so that they stay in cache, and the columns of the product
 * that one task writes. */
enum { DEPTH = 12 * TILE_ROWS, STRIP = 96 };

typedef struct {
  row_matrix x;
  size_t top, left; /* where the panel lies in X */
  tile_matrix panel;
  double *product;
} block;

static void pack_strip(void *context, size_t task, size_t worker) {
  (void)worker;
  const block *const b = context;
  const size_t right = min_size(b->panel.columns, (task + 1) * STRIP);
  for (size_t i = 0, row = b->top; i < b->panel.rows; i++, row++)
    for (size_t j = task * STRIP; j < right; j++)
      b->panel.data[i + j * b->panel.stride] =
          row < b->x.rows ? b->x.values[row * b->x.columns + b->left + j] : 0;
}

/* The tallest strips go first, so that the threads end together. */
static void add_strip(void *context, size_t task, size_t worker) {
  (void)worker;
  const block *const b = context;
  const size_t d = b->x.columns, first = (divide_up(b->panel.columns, STRIP) - 1 - task) * STRIP;
  const tile_matrix strip =
      tile_columns(b->panel, first, min_size(STRIP, b->panel.columns - first));
  double *const out = b->product + (b->left + first) * d + b->left;
  kernel->cross(tile_columns(b->panel, 0, first), strip, out, d, false, NULL);
  kernel->cross(strip, strip, out + first, d, true, NULL);
}

void add_cross_product(row_matrix x, double *product, size_t threads) {
  const void *const mark = scratch_mark();
  const size_t stride = divide_up(min_size(DEPTH, x.rows), TILE_ROWS) * TILE_ROWS + 8;
  block b = {.x = x,
             .panel = {scratch_uninitialized(stride * x.columns, sizeof(double)), 0, 0, stride}};
  b.product = product;
  for (; b.top < x.rows; b.top += DEPTH) {
    b.left = x.upper ? b.top : 0;
    b.panel.rows = divide_up(min_size(DEPTH, x.rows - b.top), TILE_ROWS) * TILE_ROWS;
    b.panel.columns = x.columns - b.left;
    const size_t strips = divide_up(b.panel.columns, STRIP);
    const double cost = (double)(STRIP * b.panel.rows);
    parallel_run(&(parallel_job){strips, 32 * cost, pack_strip, &b}, threads);
    parallel_run(&(parallel_job){strips, cost * (double)b.panel.columns, add_strip, &b}, threads);
  }
  scratch_release(mark);
}
