#include "precondition/block_row.h"

#include <string.h>

#include "kernel/runtime.h"
#include "kernel/threads.h"

/* As for a panel of the design, and for the same reasons. */
enum { BLOCK_ROWS = 288, STRIDE_PADDING = 8 };

static size_t whole_tiles(size_t rows) {
  return divide_up(rows, TILE_ROWS) * TILE_ROWS;
}

block_row block_row_new(factor *c, size_t threads) {
  const size_t most = whole_tiles(min_size(BLOCK_ROWS, c->d)), stride = most + STRIDE_PADDING;
  const size_t workers = max_size(1, min_size(threads, divide_up(c->d + c->k, STRIP)));
  return (block_row){
      .c = c,
      .threads = workers,
      .panel = {scratch_uninitialized(stride * (c->d + c->k), sizeof(double)), 0, 0, stride},
      .unit = scratch_uninitialized(most * most, sizeof(double)),
      .work = scratch_uninitialized(workers * stride * STRIP, sizeof(double))};
}

bool block_row_next(block_row *b) {
  b->first = b->end;
  b->end = min_size(b->c->d, b->first + BLOCK_ROWS);
  b->panel.rows = whole_tiles(b->end - b->first);
  b->panel.columns = b->c->d + b->c->k - b->first;
  return b->first < b->end;
}

tile_matrix block_row_strip(const block_row *b, size_t worker, size_t columns) {
  return (tile_matrix){b->work + worker * b->panel.stride * STRIP, b->panel.rows, columns,
                       b->panel.stride};
}

/* Copies the first `count` of these rows of column j to the panel. */
static void pack(const block_row *b, size_t j, size_t count) {
  double *const to = b->panel.data + (j - b->first) * b->panel.stride;
  memcpy(to, factor_column(b->c, j) + b->first, count * sizeof(double));
  memset(to + count, 0, (b->panel.rows - count) * sizeof(double));
}

/* Solves for the first `height` of these rows in `count` columns from `left`. The columns are
 * transposed, so that the substitution runs along vectors. */
static void solve_columns(const block_row *b, size_t worker, size_t left, size_t count,
                          size_t height) {
  const size_t rows = whole_tiles(count);
  const tile_matrix u = {block_row_strip(b, worker, 0).data, rows, height, rows};
  memset(u.data, 0, rows * height * sizeof(double));
  for (size_t j = 0; j < count; j++)
    for (size_t i = 0; i < height; i++)
      u.data[j + i * rows] = factor_column(b->c, left + j)[b->first + i];
  kernel->substitute(u, 0, b->unit, b->end - b->first);
  for (size_t i = 0; i < height; i++) {
    const double pivot = *factor_pivot(b->c, b->first + i);
    kernel->scale(rows, pivot == 0 ? 0 : 1 / pivot, u.data + i * rows, u.data + i * rows);
  }
  for (size_t j = 0; j < count; j++)
    for (size_t i = 0; i < height; i++)
      factor_column(b->c, left + j)[b->first + i] = u.data[j + i * rows];
}

static void solve_strip(void *context, size_t task, size_t worker) {
  const block_row *const b = context;
  const size_t left = b->end + task * STRIP, count = min_size(STRIP, b->c->d + b->c->k - left);
  solve_columns(b, worker, left, count, b->end - b->first);
  for (size_t j = left; j < left + count; j++)
    pack(b, j, b->end - b->first);
}

/* Copies to `panel` and `unit` the last tile's worth of the block's first `done` columns. */
static void record_columns(const block_row *b, size_t done) {
  for (size_t j = (done - 1) / TILE_ROWS * TILE_ROWS; j < done; j++) {
    pack(b, b->first + j, j + 1);
    const double *const column = factor_column(b->c, b->first + j) + b->first;
    for (size_t i = 0; i < j; i++) {
      const double pivot = b->panel.data[i + i * b->panel.stride];
      b->unit[i + j * (b->end - b->first)] = pivot == 0 ? 0 : column[i] / pivot;
    }
  }
}

/* A tile's worth of columns is solved together in the rows of the earlier tiles. */
double block_row_eliminate(const block_row *b, size_t j) {
  const size_t height = j - b->first, solved = height / TILE_ROWS * TILE_ROWS;
  if (height == solved && solved > 0) {
    record_columns(b, solved);
    solve_columns(b, 0, j, min_size(TILE_ROWS, b->end - j), solved);
  }
  double *const column = factor_column(b->c, j) + b->first;
  for (size_t i = solved; i < height; i++) {
    const double *const earlier = factor_column(b->c, b->first + i) + b->first;
    column[i] = earlier[i] == 0 ? 0 : (column[i] - kernel->dot(i, earlier, column)) / earlier[i];
  }
  return *factor_pivot(b->c, j) - kernel->dot(height, column, column);
}

static size_t strip_count(const block_row *b) {
  return divide_up(b->c->d + b->c->k - b->end, STRIP);
}

/* The tallest strips go first, so that the threads end together. */
static void update_strip(void *context, size_t task, size_t worker) {
  const block_row *const b = context;
  const size_t d = b->c->d, left = b->end + (strip_count(b) - 1 - task) * STRIP;
  const size_t right = min_size(left + STRIP, d + b->c->k), top = min_size(left, d);
  const tile_matrix negated = block_row_strip(b, worker, right - left);
  for (size_t j = left; j < right; j++) {
    const double *const column = b->panel.data + (j - b->first) * b->panel.stride;
    kernel->scale(negated.rows, -1, column, negated.data + (j - left) * negated.stride);
    if (j >= d) *factor_pivot(b->c, j) -= kernel->dot(negated.rows, column, column);
  }
  double *const out = factor_column(b->c, left);
  kernel->cross(tile_columns(b->panel, b->end - b->first, top - b->end), negated, out + b->end, d,
                false, NULL);
  kernel->cross(tile_columns(b->panel, top - b->first, min_size(right, d) - top), negated,
                out + top, d, true, NULL);
}

void block_row_finish(block_row *b) {
  const size_t height = b->end - b->first;
  record_columns(b, height);
  const double cost = (double)(STRIP * height);
  parallel_run(&(parallel_job){strip_count(b), cost * (double)height, solve_strip, b}, b->threads);
  parallel_run(&(parallel_job){strip_count(b), cost * (double)(b->c->d - b->end), update_strip, b},
               b->threads);
}
