#include "design/row_norms.h"

#include <string.h>

#include "design/sweep.h"
#include "kernel/runtime.h"

typedef struct {
  row_map map;
  const double *dense_t;  /* T by dense slot */
  const double *sparse_t; /* T', so that an entry's share is contiguous */
  double *squares;
} row_norm_plan;

/* `rest` is centre - AT over the dense columns alone, and `row` has room for one of its rows. */
static void finish_sparse(const row_norm_plan *plan, const panel *p, tile_matrix rest, double *row,
                          double *squares) {
  const size_t count = rest.columns;
  for (size_t i = 0; i < p->rows.count; i++) {
    for (size_t c = 0; c < count; c++)
      row[c] = rest.data[i + c * rest.stride];
    for (size_t e = p->start[i]; e < p->start[i + 1]; e++)
      kernel->axpy(count, -p->value[e], plan->sparse_t + (size_t)p->column[e] * count, row);
    squares[i] = kernel->dot(count, row, row);
  }
}

static void finish_dense(const panel *p, tile_matrix rest, double *squares) {
  memset(squares, 0, p->rows.count * sizeof(double));
  for (size_t c = 0; c < rest.columns; c++) {
    const double *const column = rest.data + c * rest.stride;
    kernel->multiply_add(p->rows.count, column, column, squares);
  }
}

// NOLINTNEXTLINE(readability-non-const-parameter): the signature is that of sweep.visit
static void visit(const void *context, panel *p, double *work, double *sums) {
  (void)sums;
  const row_norm_plan *const plan = context;
  const size_t dense = p->source->dense_count, count = plan->map.count;
  const double *const root = plan->map.weighted ? panel_root_weights(p) : NULL;
  for (size_t slot = 0; slot < dense; slot++)
    panel_copy_dense(p, slot, root, work + slot * PANEL_STRIDE);
  for (size_t c = 0; c < count; c++)
    for (size_t i = 0; i < p->rows.count; i++)
      work[i + (dense + c) * PANEL_STRIDE] = plan->map.centre[c];
  const tile_matrix both = panel_as_tiles(p, work, dense + count);
  const tile_matrix rest = tile_columns(both, dense, count);
  kernel->update(tile_columns(both, 0, dense), plan->dense_t, dense, rest);

  double *const squares = plan->squares + p->rows.first;
  if (panel_read_sparse(p, root))
    finish_sparse(plan, p, rest, work + (dense + count) * PANEL_STRIDE, squares);
  else
    finish_dense(p, rest, squares);
}

void design_squared_row_norms(const design *a, row_map map, double *squares) {
  const void *const mark = scratch_mark();
  const size_t d = a->d, dense = a->dense_count, count = map.count;
  double *const dense_t = scratch_doubles(dense * count);
  double *const sparse_t = scratch_doubles(d * count);
  for (size_t c = 0; c < count; c++) {
    for (size_t slot = 0; slot < dense; slot++)
      dense_t[slot + c * dense] = map.t[a->dense[slot] + c * d];
    for (size_t j = 0; j < d; j++)
      sparse_t[c + j * count] = map.t[j + c * d];
  }
  row_norm_plan plan = {map, dense_t, sparse_t, NULL};
  plan.squares = squares;
  const sweep s = {visit, &plan, (dense + count) * PANEL_STRIDE + count, 1,
                   2 * (double)count * ((double)dense + 4 * a->mean_entries + 8)};
  double unused = 0;
  design_sweep(a, &s, &unused);
  scratch_release(mark);
}
