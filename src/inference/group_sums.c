/* A task has a few columns to itself, and takes their rows in order. So no thread needs its own
 * copy of the sums, which can be large, and the thread count changes no bit. */
#include "inference/group_sums.h"

#include "design/panel.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"

/* Additions to one group wait for each other, unless other columns' come between. */
enum { TASK_COLUMNS = 4 };

/* A panel with no more runs of one group than this takes each as a dot product. */
enum { MOST_RUNS = PANEL_ROWS / 16 };

/* The rows between two chances of an interrupt. */
enum { ROUND_ROWS = PANEL_ROWS << 13 };

typedef struct {
  const design *source;
  row_groups groups;
  double *sums;
  panel *panels;   /* by worker */
  double *buffers; /* TASK_COLUMNS x PANEL_STRIDE for each worker */
  size_t first, end;
} group_pass;

typedef struct {
  size_t rows, width;
  const int *group;
  const double *multiplier;
  const double *values[TASK_COLUMNS];
  double *sums[TASK_COLUMNS];
} column_block;

static bool has_long_runs(const column_block *b) {
  size_t changes = 0;
  for (size_t i = 1; i < b->rows && changes <= MOST_RUNS; i++)
    changes += b->group[i] != b->group[i - 1];
  return changes <= MOST_RUNS;
}

static void add_runs(const column_block *b) {
  for (size_t i = 0, end = 0; i < b->rows; i = end) {
    while (end < b->rows && b->group[end] == b->group[i])
      end++;
    for (size_t c = 0; c < b->width; c++)
      b->sums[c][b->group[i] - 1] += kernel->dot(end - i, b->multiplier + i, b->values[c] + i);
  }
}

/* The block is taken by value, so that its pointers stay in registers. */
static void add_rows(column_block b) {
  for (size_t i = 0; i < b.rows; i++) {
    const double by = b.multiplier[i];
    const int to = b.group[i] - 1;
    b.sums[0][to] += by * b.values[0][i];
    if (b.width > 1) b.sums[1][to] += by * b.values[1][i];
    if (b.width > 2) b.sums[2][to] += by * b.values[2][i];
    if (b.width > 3) b.sums[3][to] += by * b.values[3][i];
  }
}

static void add_dense(const group_pass *pass, panel *p, size_t first_slot, double *buffers) {
  column_block b = {.rows = p->rows.count,
                    .width = min_size(TASK_COLUMNS, pass->source->dense_count - first_slot),
                    .group = pass->groups.group + p->rows.first,
                    .multiplier = pass->groups.multiplier + p->rows.first};
  if (b.width == 0) return;
  for (size_t c = 0; c < b.width; c++) {
    b.values[c] = panel_read_dense(p, first_slot + c, buffers + c * PANEL_STRIDE);
    b.sums[c] = pass->sums + pass->source->dense[first_slot + c] * pass->groups.count;
  }
  if (has_long_runs(&b))
    add_runs(&b);
  else
    add_rows(b);
}

static void add_sparse(const group_pass *pass, panel *p) {
  if (!panel_read_sparse(p, NULL)) return;
  for (size_t i = 0; i < p->rows.count; i++) {
    const size_t row = p->rows.first + i;
    double *const sums = pass->sums + (pass->groups.group[row] - 1);
    for (size_t e = p->start[i]; e < p->start[i + 1]; e++)
      sums[(size_t)p->column[e] * pass->groups.count] += pass->groups.multiplier[row] * p->value[e];
  }
}

/* The first task has the sparse columns. */
static void add_columns(void *context, size_t task, size_t worker) {
  const group_pass *const pass = context;
  panel p = pass->panels[worker];
  for (size_t first = pass->first; first < pass->end; first += PANEL_ROWS) {
    panel_seek(&p, first);
    if (task == 0)
      add_sparse(pass, &p);
    else
      add_dense(pass, &p, (task - 1) * TASK_COLUMNS,
                pass->buffers + worker * TASK_COLUMNS * PANEL_STRIDE);
  }
}

void design_group_sums(const design *a, row_groups groups, double *sums) {
  const void *const mark = scratch_mark();
  group_pass pass = {.source = a, .groups = groups};
  pass.sums = sums;
  const parallel_job job = {.tasks = 1 + divide_up(a->dense_count, TASK_COLUMNS),
                            .task_cost = 16.0 * TASK_COLUMNS * (double)min_size(a->n, ROUND_ROWS),
                            .work = add_columns,
                            .context = &pass};
  const size_t workers = parallel_workers(&job, a->threads);
  pass.panels = scratch(workers, sizeof(panel));
  pass.buffers = scratch_doubles(workers * TASK_COLUMNS * PANEL_STRIDE);
  for (size_t w = 0; w < workers; w++)
    pass.panels[w] = panel_new(a);
  for (; pass.first < a->n; pass.first = pass.end) {
    pass.end = min_size(a->n, pass.first + ROUND_ROWS);
    parallel_run(&job, a->threads);
  }
  scratch_release(mark);
}
