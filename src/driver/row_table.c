#include "driver/row_table.h"

#include <math.h>
#include <string.h>

#include "sketch/random.h"
#include "sketch/workers.h"

/* The doubles that a task writes and transforms: what the last-level cache holds for a thread. */
enum { BLOCK_DOUBLES = 1 << 19 };

typedef struct {
  const design *a;
  table_form form;
  row_table table;
  row_signs signs;
  size_t block;
  const double *triangle; /* unit_triangle(), column-major */
  panel *panels;
  double *work;
} table_state;

void transpose_panel(const double *columns, size_t rows, size_t width, double *out) {
  size_t j = 0;
  for (; j + 4 <= width; j += 4) {
    const double *const from = columns + j * PANEL_STRIDE;
    for (size_t i = 0; i < rows; i++) {
      double *const to = out + i * width + j;
      to[0] = from[i];
      to[1] = from[i + PANEL_STRIDE];
      to[2] = from[i + (size_t)2 * PANEL_STRIDE];
      to[3] = from[i + (size_t)3 * PANEL_STRIDE];
    }
  }
  for (; j < width; j++)
    for (size_t i = 0; i < rows; i++)
      out[i * width + j] = columns[i + j * PANEL_STRIDE];
}

/* R on its pivot columns, with each row divided by its pivot. */
static const double *unit_triangle(const metric *r) {
  double *const triangle = scratch_doubles(r->rank * r->rank);
  for (size_t i = 0; i < r->rank; i++)
    for (size_t j = i; j < r->rank; j++)
      triangle[i + j * r->rank] = metric_row(r, i)[r->pivot[j]] / metric_row(r, i)[r->pivot[i]];
  return triangle;
}

/* [A B] becomes [AR^-1 B]. By substitution: a product with the inverse would lose digits. */
static void whiten(const table_state *s, tile_matrix u) {
  const metric *const r = s->form.whiten;
  const size_t rank = r->rank;
  for (size_t j = 0; j < s->table.width && rank < r->d; j++)
    memmove(u.data + j * u.stride, u.data + (j < rank ? r->pivot[j] : j - rank + r->d) * u.stride,
            u.rows * sizeof(double));
  kernel->substitute(tile_columns(u, 0, rank), 0, s->triangle, rank);
  for (size_t j = 0; j < rank; j++) {
    double *const column = u.data + j * u.stride;
    kernel->scale(u.rows, 1 / metric_row(r, j)[r->pivot[j]], column, column);
  }
}

static void fill_block(void *context, size_t task, size_t worker) {
  const table_state *const s = context;
  const size_t width = s->table.width, columns = s->a->d + s->a->k;
  const size_t top = task * s->block, end = min_size(s->table.rows, top + s->block);
  double *const work = s->work + worker * columns * PANEL_STRIDE;
  panel p = s->panels[worker];
  for (size_t first = top; first < end; first += HADAMARD_PANEL) {
    const size_t count = min_size(HADAMARD_PANEL, end - first);
    double *const out = s->table.values + first * width;
    if (first >= s->a->n) {
      memset(out, 0, count * width * sizeof(double));
      continue;
    }
    signed_rows(&p, first, count, s->signs, work, PANEL_STRIDE);
    if (s->form.whiten) whiten(s, panel_as_tiles(&p, work, columns));
    transpose_panel(work, count, width, out);
    if (s->form.hadamard) kernel->hadamard(out, count, width, width);
  }
  if (s->form.hadamard && top < s->a->n)
    kernel->hadamard(s->table.values + top * width, s->block / HADAMARD_PANEL,
                     HADAMARD_PANEL * width, HADAMARD_PANEL * width);
}

row_table row_table_new(const design *a, table_form form) {
  const size_t rows = form.hadamard ? hadamard_order(a->n) : a->n;
  const size_t width = (form.whiten ? form.whiten->rank : a->d) + a->k;
  const row_table table = {scratch_uninitialized(rows * width, sizeof(double)), rows, width};
  const void *const mark = scratch_mark();
  const size_t fitting = max_size(HADAMARD_PANEL, hadamard_order(BLOCK_DOUBLES / width) / 2);
  table_state s = {.a = a,
                   .form = form,
                   .table = table,
                   .signs = {form.hadamard, random_stream(form.seed, STREAM_HD_SIGNS),
                             form.hadamard ? 1 / sqrt((double)rows) : 1},
                   .block = min_size(rows, fitting),
                   .triangle = form.whiten ? unit_triangle(form.whiten) : NULL};
  const double row_cost = (double)(a->d + a->k) * (100 + (form.whiten ? (double)width : 0));
  const parallel_job job = {divide_up(rows, s.block), row_cost * (double)s.block, fill_block, &s};
  s.panels = worker_panels(a, &job);
  s.work = worker_columns(a, &job, a->d + a->k);
  parallel_run(&job, a->threads);
  if (form.hadamard)
    hadamard_join(table.values, rows * width, s.block * width, rows * width, a->threads);
  scratch_release(mark);
  return table;
}
