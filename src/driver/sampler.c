#include "driver/sampler.h"

#include <math.h>
#include <string.h>

#include "sketch/random.h"
#include "sketch/workers.h"

/* Rows are drawn a block at a time, and used in groups that stay in the first-level cache. */
enum { BLOCK_PANELS = 4, BLOCK = BLOCK_PANELS * PANEL_ROWS, GROUP = 12 };

/* In flops: an entry of a table that is written, one that is gathered from a column, and one of R
 * in the two solves of a step. */
static const double COPY_COST = 100, GATHER_COST = 150, SOLVE_COST = 10;

typedef struct gatherer {
  design view; /* of the block's rows */
  const design *source;
  int *index;
  parallel_job job;
  panel *panels;
  double *work, *values;
} gatherer;

static void gather_panel(void *context, size_t task, size_t worker) {
  const gatherer *const g = context;
  const size_t width = g->view.d + 1;
  double *const work = g->work + worker * width * PANEL_STRIDE;
  panel p = g->panels[worker];
  panel_seek(&p, task * PANEL_ROWS);
  panel_expand(&p, work, PANEL_STRIDE);
  transpose_panel(work, PANEL_ROWS, width, g->values + task * PANEL_ROWS * width);
}

static gatherer *gatherer_new(const design *a) {
  const size_t width = a->d + 1;
  gatherer *const g = scratch(1, sizeof(gatherer));
  *g = (gatherer){.view = *a,
                  .source = a,
                  .index = scratch(BLOCK, sizeof(int)),
                  .job = {BLOCK_PANELS, GATHER_COST * PANEL_ROWS * (double)width, gather_panel, g},
                  .values = scratch_uninitialized(BLOCK * width, sizeof(double))};
  g->panels = worker_panels(&g->view, &g->job);
  g->work = worker_columns(a, &g->job, width);
  return g;
}

sampler sampler_new(const problem *p, sampling plan) {
  const design *const a = p->a;
  const metric *const r = &p->pre.r;
  const double n = (double)a->n, d = (double)a->d, steps = plan.steps * (double)a->k;
  const bool hadamard = plan.choice == ROWS_HADAMARD;
  /* A copy of mostly sparse columns could be far larger than the data. */
  const bool compact = d <= 8 * ((double)a->dense_count + a->mean_entries) || n * d <= 1 << 24;
  const bool copied =
      hadamard || (compact && steps * (double)plan.batch * GATHER_COST > n * COPY_COST);
  /* With a batch of d rows or more, the solves are within O(rd) anyway. */
  const bool whitened = plan.choice != ROWS_UNIFORM && region_is_everything(p->w) &&
                        plan.batch < r->rank && (copied || compact) &&
                        steps * SOLVE_COST * d > n * (d + (copied ? 0 : COPY_COST));

  sampler rows = {.batch = plan.batch,
                  .whitened = whitened,
                  .columns = whitened ? r->rank : a->d,
                  .r = r,
                  .table = {.rows = a->n},
                  .stream = random_stream(p->set.seed, STREAM_BATCHES),
                  .row = scratch(BLOCK, sizeof(const double *)),
                  .factor = scratch_doubles(BLOCK),
                  .work = scratch_doubles(a->d)};
  if (plan.choice == ROWS_BY_LEVERAGE) rows.odds = leverage_odds(a, r, p->set.seed);
  if (copied || whitened)
    rows.table = row_table_new(a, (table_form){whitened ? r : NULL, hadamard, p->set.seed});
  else
    rows.gatherer = gatherer_new(a);
  return rows;
}

void sampler_select(sampler *rows, const run *s) {
  gatherer *const g = rows->gatherer;
  rows->drawn = 0;
  rows->next = BLOCK;
  rows->response = rows->columns + (g ? 0 : s->response);
  if (!g) return;
  g->view = s->a;
  g->view.rows = g->index;
  g->view.n = BLOCK;
}

static void draw_block(sampler *rows) {
  check_interrupt();
  gatherer *const g = rows->gatherer;
  const size_t n = rows->table.rows;
  for (size_t i = 0; i < BLOCK; i++) {
    size_t row = (size_t)(random_fraction(random_bits(rows->stream, rows->drawn++)) * (double)n);
    if (rows->odds &&
        random_fraction(random_bits(rows->stream, rows->drawn++)) >= (double)rows->odds[row].keep)
      row = rows->odds[row].alias;
    rows->factor[i] = rows->odds ? (double)n / rows->odds[row].share : (double)n;
    rows->row[i] =
        g ? g->values + i * (rows->columns + 1) : rows->table.values + row * rows->table.width;
    if (g) g->index[i] = (int)source_row((row_range){g->source->rows, 0, n}, row) + 1;
  }
  if (g) parallel_run(&g->job, g->view.threads);
  rows->next = 0;
}

/* Takes up to `wanted` rows, which start at *first in the block, and asks the cache for as many
 * that follow. */
static column_list take_rows(sampler *rows, size_t wanted, size_t *first) {
  if (rows->next == BLOCK) draw_block(rows);
  const size_t count = min_size(min_size(wanted, GROUP), BLOCK - rows->next);
  *first = rows->next;
  rows->next += count;
  for (size_t i = *first + GROUP; i < min_size(BLOCK, rows->next + GROUP); i++) {
    for (size_t j = 0; j < min_size(rows->columns, 128); j += 8)
      __builtin_prefetch(rows->row[i] + j);
    __builtin_prefetch(rows->row[i] + rows->response);
  }
  return (column_list){rows->row + *first, rows->columns, count};
}

double sample_gradient(sampler *rows, const double *point, bool with_response, double *g) {
  const double per_row = 1 / (double)rows->batch;
  double objective = 0;
  memset(g, 0, rows->columns * sizeof(double));
  for (size_t left = rows->batch, first = 0; left > 0;) {
    const column_list group = take_rows(rows, left, &first);
    double error[GROUP] = {0};
    kernel->dot_columns(group, point, error);
    for (size_t i = 0; i < group.columns; i++) {
      const double miss = error[i] - (with_response ? group.column[i][rows->response] : 0);
      error[i] = miss * rows->factor[first + i] * per_row;
      objective += miss * error[i];
    }
    kernel->subtract_columns(group, error, g);
    left -= group.columns;
  }
  return objective;
}

double sample_direction(sampler *rows, const double *point, bool with_response, double *h) {
  const double objective =
      sample_gradient(rows, point, with_response, rows->whitened ? h : rows->work);
  if (!rows->whitened) metric_solve_transposed(rows->r, rows->work, h);
  return objective;
}

double sample_row_curvature(sampler *rows, const double *scale) {
  const size_t count = scale ? BLOCK : 64, length = scale ? rows->columns : rows->r->rank;
  double sum = 0, squares = 0;
  for (size_t drawn = 0, at = 0; drawn < count; drawn++) {
    const double *const row = take_rows(rows, 1, &at).column[0];
    for (size_t j = 0; j < length; j++)
      rows->work[j] = scale ? row[j] / scale[j] : row[j];
    if (!scale && !rows->whitened) metric_solve_transposed(rows->r, row, rows->work);
    const double q = rows->factor[at] * kernel->dot(length, rows->work, rows->work);
    sum += q;
    squares += q * q;
  }
  /* E q is about the rank, whatever the sample missed. */
  return fmax((double)rows->r->rank, sum > 0 ? squares / sum : 0);
}
