#include "precondition/metric_gram.h"

#include "kernel/runtime.h"
#include "kernel/threads.h"
#include "precondition/block_row.h"

typedef struct {
  const metric *r;
  block_row rows; /* for its blocks and its panel */
} product;

static void pack_strip(void *context, size_t task, size_t worker) {
  (void)worker;
  const product *const s = context;
  const tile_matrix panel = s->rows.panel;
  const size_t first = s->rows.first, right = min_size(panel.columns, (task + 1) * STRIP);
  for (size_t i = 0; i < panel.rows; i++)
    for (size_t j = task * STRIP; j < right; j++)
      panel.data[i + j * panel.stride] =
          first + i < s->rows.end ? metric_row(s->r, first + i)[first + j] : 0;
}

static void add_strip(void *context, size_t task, size_t worker) {
  (void)worker;
  const product *const s = context;
  const tile_matrix panel = s->rows.panel;
  const size_t left = (divide_up(panel.columns, STRIP) - 1 - task) * STRIP;
  const tile_matrix strip = tile_columns(panel, left, min_size(STRIP, panel.columns - left));
  double *const out = factor_column(s->rows.c, s->rows.first + left) + s->rows.first;
  kernel->cross(tile_columns(panel, 0, left), strip, out, s->r->d, false, NULL);
  kernel->cross(strip, strip, out + left, s->r->d, true, NULL);
}

double *metric_gram(const metric *r) {
  factor gram = factor_new(r->d, 0);
  const void *const mark = scratch_mark();
  product s = {r, block_row_new(&gram, r->threads)};
  while (block_row_next(&s.rows)) {
    const size_t strips = divide_up(s.rows.panel.columns, STRIP);
    const double cost = (double)(STRIP * s.rows.panel.rows);
    parallel_run(&(parallel_job){strips, 32 * cost, pack_strip, &s}, s.rows.threads);
    parallel_run(&(parallel_job){strips, cost * (double)s.rows.panel.columns, add_strip, &s},
                 s.rows.threads);
  }
  scratch_release(mark);
  return gram.r;
}
