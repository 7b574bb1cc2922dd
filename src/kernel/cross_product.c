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

/* Narrows the panel to the columns from the first to the last in which its rows have an entry. */
static void trim_panel(block *b) {
  size_t left = b->x.columns, right = 0;
  for (size_t i = b->top; i < min_size(b->x.rows, b->top + DEPTH); i++) {
    const double *const row = b->x.values + i * b->x.columns;
    size_t first = 0, end = b->x.columns;
    while (first < left && row[first] == 0)
      first++;
    while (end > right && row[end - 1] == 0)
      end--;
    left = first;
    right = end;
  }
  b->left = left;
  b->panel.columns = right > left ? right - left : 0;
}

void add_cross_product(row_matrix x, double *product, size_t threads) {
  const void *const mark = scratch_mark();
  const size_t stride = divide_up(min_size(DEPTH, x.rows), TILE_ROWS) * TILE_ROWS + 8;
  block b = {.x = x,
             .panel = {scratch_uninitialized(stride * x.columns, sizeof(double)), 0, 0, stride}};
  b.product = product;
  for (; b.top < x.rows; b.top += DEPTH) {
    trim_panel(&b);
    if (b.panel.columns == 0) continue;
    b.panel.rows = divide_up(min_size(DEPTH, x.rows - b.top), TILE_ROWS) * TILE_ROWS;
    const size_t strips = divide_up(b.panel.columns, STRIP);
    const double cost = (double)(STRIP * b.panel.rows);
    parallel_run(&(parallel_job){strips, 32 * cost, pack_strip, &b}, threads);
    parallel_run(&(parallel_job){strips, cost * (double)b.panel.columns, add_strip, &b}, threads);
  }
  scratch_release(mark);
}

/* In squares, so that neither the reads nor the writes leave the cache. */
void fill_lower_triangle(size_t d, double *product) {
  enum { SIDE = 32 };
  for (size_t left = 0; left < d; left += SIDE)
    for (size_t top = left; top < d; top += SIDE)
      for (size_t j = left; j < min_size(d, left + SIDE); j++)
        for (size_t i = max_size(top, j + 1); i < min_size(d, top + SIDE); i++)
          product[i + j * d] = product[j + i * d];
}
