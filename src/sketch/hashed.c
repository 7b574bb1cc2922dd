#include "sketch/hashed.h"

#include <math.h>
#include <string.h>

#include "sketch/random.h"
#include "sketch/workers.h"

/* S is drawn for a stretch of this many runs at a time, or of the whole panels that they fill. */
enum { STRETCH_RUNS = 1 << 15 };

/* A task takes dense columns, or one layer of the sparse ones, through the stretch. It alone writes
 * that part of SA, which stays in its cache. It takes one column, unless there are weights: then
 * several share the work of their roots. */
enum { WEIGHTED_GROUP = 6 };

typedef struct {
  size_t top; /* its first row of S */
  size_t height;
  uint32_t *start, *signs; /* by run of the stretch */
} layer;

typedef struct {
  const design *source;
  hashed_sketch s;
  size_t group, groups;
  size_t first, end; /* the stretch */
  layer layers[MOST_LAYERS];
  panel *panels; /* by worker */
  double *out;
} hashed_state;

/* One draw gives a run its start (the high half) and its signs (the low half). */
static void draw_stretch(const hashed_state *state) {
  const size_t first = state->first / state->s.run, end = divide_up(state->end, state->s.run);
  for (size_t l = 0; l < state->s.layers; l++) {
    const layer *const block = &state->layers[l];
    const uint64_t stream = random_stream(state->s.seed, l);
    for (size_t r = first; r < end; r++) {
      const uint64_t bits = random_bits(stream, r);
      block->start[r - first] = (uint32_t)random_below(bits, block->height);
      block->signs[r - first] = (uint32_t)bits;
    }
  }
}

/* The first row of the share from `row` on. */
static size_t next_in_share(row_share share, size_t row) {
  const size_t deal = row / DEALT_ROWS;
  const size_t skipped = (share.part + share.parts - deal % share.parts) % share.parts;
  return skipped == 0 ? row : (deal + skipped) * DEALT_ROWS;
}

static void add_dense_group(const hashed_state *state, size_t group, size_t run, panel *p) {
  const design *const a = state->source;
  double buffer[PANEL_ROWS];
  const double *const root = panel_root_weights(p);
  const size_t end = min_size(a->dense_count + a->k, (group + 1) * state->group);
  /* Each layer fetches its share of the panel after the next, so that memory is never idle. */
  const size_t next = next_in_share(state->s.share, p->rows.first + PANEL_ROWS);
  const size_t ahead = next_in_share(state->s.share, next + PANEL_ROWS) - p->rows.first;
  for (size_t slot = group * state->group; slot < end; slot++) {
    const double *values = panel_read_dense(p, slot, buffer);
    if (root) {
      kernel->multiply(p->rows.count, values, root, buffer);
      values = buffer;
    }
    double *const column = state->out + slot_column(a, slot) * state->s.size;
    for (size_t i = 0; i < state->s.layers; i++) {
      const layer *const l = &state->layers[i];
      const signed_runs runs = {state->s.run, l->height, l->start + run, l->signs + run,
                                ahead + i * (PANEL_ROWS / MOST_LAYERS)};
      kernel->add_runs(p->rows.count, values, runs, column + l->top);
    }
  }
}

static void add_sparse_layer(const hashed_state *state, const layer *l, size_t run, panel *p) {
  if (!panel_read_sparse(p, panel_root_weights(p))) return;
  double *const block = state->out + l->top;
  for (size_t i = 0; i < p->rows.count; run++) {
    size_t at = l->start[run];
    uint32_t signs = l->signs[run];
    for (const size_t end = min_size(p->rows.count, i + state->s.run); i < end; i++, signs >>= 1) {
      const double sign = 1 - 2 * (double)(signs & 1);
      for (size_t e = p->start[i]; e < p->start[i + 1]; e++)
        block[at + (size_t)p->column[e] * state->s.size] += sign * p->value[e];
      if (++at == l->height) at = 0;
    }
  }
}

static void clear(const hashed_state *state, double *values, size_t count) {
  (void)state;
  memset(values, 0, count * sizeof(double));
}

static void normalize(const hashed_state *state, double *values, size_t count) {
  kernel->scale(count, 1 / sqrt((double)state->s.layers), values, values);
}

/* Acts on the part of SA that the task writes. */
static void on_own_part(const hashed_state *state, size_t task,
                        void (*act)(const hashed_state *, double *, size_t)) {
  const design *const a = state->source;
  const size_t size = state->s.size;
  if (task < state->groups) {
    const size_t end = min_size(a->dense_count + a->k, (task + 1) * state->group);
    for (size_t slot = task * state->group; slot < end; slot++)
      act(state, state->out + slot_column(a, slot) * size, size);
    return;
  }
  const layer *const l = &state->layers[task - state->groups];
  for (size_t j = 0; j < a->d; j++)
    if (a->term_of[j]->entries > 0) act(state, state->out + j * size + l->top, l->height);
}

static void run_task(void *context, size_t task, size_t worker) {
  const hashed_state *const state = context;
  panel p = state->panels[worker];
  if (state->first == 0) on_own_part(state, task, clear);
  for (size_t first = next_in_share(state->s.share, state->first); first < state->end;
       first = next_in_share(state->s.share, first + PANEL_ROWS)) {
    const size_t run = (first - state->first) / state->s.run;
    panel_seek(&p, first);
    if (task < state->groups)
      add_dense_group(state, task, run, &p);
    else
      add_sparse_layer(state, &state->layers[task - state->groups], run, &p);
  }
  if (state->end == state->source->n) on_own_part(state, task, normalize);
}

void hashed_apply(const design *a, hashed_sketch s, double *out) {
  hashed_state state = {.source = a, .s = s, .group = a->weights.data ? WEIGHTED_GROUP : 1};
  state.groups = divide_up(a->dense_count + a->k, state.group);
  state.out = out;
  const size_t stretch = min_size(a->n, STRETCH_RUNS * s.run / PANEL_ROWS * PANEL_ROWS);
  for (size_t l = 0; l < s.layers; l++) {
    const size_t top = l * s.size / s.layers, runs = divide_up(stretch, s.run);
    state.layers[l] = (layer){top, (l + 1) * s.size / s.layers - top,
                              scratch(runs, sizeof(uint32_t)), scratch(runs, sizeof(uint32_t))};
  }

  const size_t tasks = state.groups + (a->dense_count < a->d ? s.layers : 0);
  const double cost =
      4 * design_row_cost(a) * (double)stretch / (double)max_size(tasks * s.share.parts, 1);
  const parallel_job job = {tasks, cost, run_task, &state};
  state.panels = worker_panels(a, &job);
  do {
    state.first = state.end;
    state.end = min_size(a->n, state.first + stretch);
    draw_stretch(&state);
    parallel_run(&job, a->threads);
  } while (state.end < a->n);
}
