#include "effects/absorb.h"

#include <math.h>
#include <string.h>

#include "design/panel.h"
#include "design/range.h"
#include "effects/conjugate.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"

/* A column is done when its error is this small beside its remainder, or is the rounding of the
 * column itself. The iteration aims lower, so that the next round usually finds it done. */
static const double TOLERANCE = 1e-12, ROUNDING = 1e-15, AIM = 0.1;

/* The diagonal is given up at this amplification, and is not tried on weights this far apart. */
static const double MOST_AMPLIFICATION = 100, WIDEST_WEIGHTS = 1e6;

enum { MOST_ROUNDS = 10 };

/* A sum of this many rows has little more rounding than a compensated one. */
enum { PLAINLY_SUMMED = 1000 };

/* The rows between two chances of an interrupt. */
enum { STRETCH_ROWS = PANEL_ROWS << 13 };

/* The work on up to LANES columns. It is one task, so the thread count changes no bit. */
typedef struct {
  size_t first, count;
  lanes *sums;   /* by level of the largest effect; after eliminate(), their means */
  lanes squares; /* of the remainders */
  lanes between; /* the part of those that the means explain */
  conjugate_run run;
  bool finished[LANES];
} column_block;

typedef struct {
  design *a;
  absorption *job;
  size_t largest, groups, unknowns;
  column_block *blocks;
  size_t block_count;
  approximate_inverse inverse;
  bool corrects_others; /* false while only the largest effect is fitted */
  size_t first_row;     /* of the stretch */
  panel *panels;        /* by worker */
} absorber;

static void for_blocks(absorber *s, task_function work, size_t rows) {
  parallel_run(&(parallel_job){s->block_count, 100.0 * (double)rows, work, s}, s->a->threads);
}

/* The weighted remainders of a panel, by row. */
static void read_remainders(panel *p, column_block *b, lanes *out) {
  double buffer[PANEL_ROWS], weighted[PANEL_ROWS];
  const size_t rows = p->rows.count;
  const double *const w = panel_weights(p);
  for (size_t c = 0; c < b->count; c++) {
    const double *const values = panel_read_dense(p, b->first + c, buffer);
    if (w) kernel->multiply(rows, w, values, weighted);
    const double *const products = w ? weighted : values;
    b->squares.of[c] += kernel->dot(rows, values, products);
    for (size_t i = 0; i < rows; i++)
      out[i].of[c] = products[i];
  }
}

static void add_by_level(variable codes, row_range rows, const lanes *values, lanes *sums) {
  for (size_t i = 0; i < rows.count; i++) {
    lanes *const sum = sums + variable_level(&codes, source_row(rows, i));
    *sum = lanes_add(*sum, 1, values[i]);
  }
}

/* The same by Kahan's summation. The system is singular, so the sums of different effects must
 * agree, even where a level has very many rows. */
static void add_compensated(variable codes, row_range rows, const lanes *values, lanes *sums,
                            lanes *lost) {
  for (size_t i = 0; i < rows.count; i++) {
    const size_t level = variable_level(&codes, source_row(rows, i));
    const lanes before = sums[level], added = lanes_add(values[i], -1, lost[level]);
    const lanes after = lanes_add(before, 1, added);
    sums[level] = after;
    lost[level] = lanes_add(lanes_add(after, -1, before), -1, added);
  }
}

static void sum_stretch(void *context, size_t task, size_t worker) {
  const absorber *const s = context;
  column_block b = s->blocks[task];
  const grouped_rows *const by = s->job->by;
  panel p = s->panels[worker];
  lanes values[PANEL_ROWS] = {{{0}}};
  const size_t end = min_size(s->a->n, s->first_row + STRETCH_ROWS);
  for (size_t first = s->first_row; first < end; first += PANEL_ROWS) {
    panel_seek(&p, first);
    read_remainders(&p, &b, values);
    add_by_level(s->a->effects[s->largest].codes, p.rows, values, b.sums);
    for (size_t o = 0; s->corrects_others && o < by->others; o++) {
      const size_t f = other_effect(by, o), at = by->first[o];
      if (s->job->totals[f].most_rows > PLAINLY_SUMMED)
        add_compensated(s->a->effects[f].codes, p.rows, values, b.run.r + at, b.run.z + at);
      else
        add_by_level(s->a->effects[f].codes, p.rows, values, b.run.r + at);
    }
  }
  s->blocks[task].squares = b.squares;
}

static void clear_sums(void *context, size_t task, size_t worker) {
  (void)worker;
  const absorber *const s = context;
  column_block *const b = s->blocks + task;
  b->squares = (lanes){{0}};
  memset(b->sums, 0, s->groups * sizeof(lanes));
  memset(b->run.r, 0, s->unknowns * sizeof(lanes));
  memset(b->run.z, 0, s->unknowns * sizeof(lanes));
}

/* Turns the groups' sums into means, and takes them out of the system for the other effects. */
static void eliminate(void *context, size_t task, size_t worker) {
  (void)worker;
  const absorber *const s = context;
  column_block *const b = s->blocks + task;
  const double *const weight = s->job->totals[s->largest].weight;
  lanes between = {{0}};
  for (size_t g = 0; g < s->groups; g++) {
    const lanes sum = b->sums[g];
    b->sums[g] = weight[g] > 0 ? lanes_divide(sum, weight[g]) : (lanes){{0}};
    between = lanes_add_product(between, sum, b->sums[g]);
  }
  b->between = between;
  if (!s->corrects_others) return;
  groups_spread(s->job->by, b->sums, b->run.q);
  for (size_t u = 0; u < s->unknowns; u++)
    b->run.r[u] = lanes_add(b->run.r[u], -1, b->run.q[u]);
  conjugate_start(&b->run, &s->inverse);
}

/* One pass over the rows, which sets `remainder`. */
static void read_round(absorber *s) {
  for_blocks(s, clear_sums, s->groups);
  for (s->first_row = 0; s->first_row < s->a->n; s->first_row += STRETCH_ROWS)
    for_blocks(s, sum_stretch, min_size(s->a->n, STRETCH_ROWS));
  for_blocks(s, eliminate, s->corrects_others ? s->a->n : s->groups);
  for (size_t j = 0; j < s->a->d + s->a->k; j++)
    s->job->remainder[j] = sqrt(s->blocks[j / LANES].squares.of[j % LANES]);
}

static void substitute(void *context, size_t task, size_t worker) {
  (void)worker;
  const absorber *const s = context;
  groups_substitute(s->job->by, s->blocks[task].run.x, s->blocks[task].sums);
}

enum { TASK_LEVELS = 1 << 12 };

typedef struct {
  const absorber *s;
  size_t effect;
  const double *unit; /* by column: 0 if it is finished */
  size_t first_unknown;
} correction;

static void correct_levels(void *context, size_t task, size_t worker) {
  (void)worker;
  const correction *const c = context;
  const absorber *const s = c->s;
  const absorbed_effect effect = s->a->effects[c->effect];
  const size_t end = min_size(effect.codes.levels, (task + 1) * TASK_LEVELS);
  for (const column_block *b = s->blocks; b < s->blocks + s->block_count; b++) {
    const lanes *const change = c->effect == s->largest ? b->sums : b->run.x + c->first_unknown;
    for (size_t level = task * TASK_LEVELS; level < end; level++) {
      double *const table = s->job->tables[c->effect] + level * effect.width + b->first;
      for (size_t lane = 0; lane < b->count; lane++)
        table[lane] += c->unit[b->first + lane] * change[level].of[lane];
    }
  }
}

/* Adds the round's solution to the tables. */
static void correct(absorber *s) {
  const size_t width = s->a->d + s->a->k;
  double *const unit = scratch_doubles(width);
  for (size_t j = 0; j < width; j++)
    unit[j] = s->blocks[j / LANES].finished[j % LANES] ? 0 : ldexp(1, -s->a->exponent[j]);
  if (s->corrects_others) for_blocks(s, substitute, s->a->n);
  for (size_t f = 0; f < s->a->effect_count; f++) {
    if (f != s->largest && !s->corrects_others) continue;
    s->a->effects[f].table = s->job->tables[f];
    correction c = {s, f, unit, f == s->largest ? 0 : s->job->by->first[f - (f > s->largest)]};
    parallel_run(&(parallel_job){divide_up(s->a->effects[f].codes.levels, TASK_LEVELS),
                                 30.0 * TASK_LEVELS * (double)width, correct_levels, &c},
                 s->a->threads);
  }
}

static bool is_active(const column_block *b) {
  bool active = false;
  for (size_t c = 0; c < b->count; c++)
    active = active || b->run.columns[c].active;
  return active;
}

static void step(void *context, size_t task, size_t worker) {
  (void)worker;
  const absorber *const s = context;
  if (is_active(s->blocks + task)) conjugate_step(&s->blocks[task].run, &s->inverse);
}

/* Returns false if the diagonal proves too weak. */
static bool iterate(absorber *s) {
  for (;;) {
    bool active = false, weak = false;
    for (const column_block *b = s->blocks; b < s->blocks + s->block_count; b++) {
      active = active || is_active(b);
      for (size_t c = 0; c < b->count; c++)
        weak = weak || b->run.columns[c].trace > MOST_AMPLIFICATION;
    }
    if (weak && s->inverse.kind == INVERSE_DIAGONAL) return false;
    if (!active || s->job->iterations >= s->job->most_iterations) return true;
    for_blocks(s, step, s->a->n);
    s->job->iterations++;
  }
}

/* Sets each column's `error`, and makes active those that are to go on. That takes progress since
 * the last round, if it `can_compare`. Returns whether there are any. */
static bool judge(absorber *s, bool can_compare) {
  bool any = false;
  for (size_t j = 0; j < s->a->d + s->a->k; j++) {
    column_block *const b = s->blocks + j / LANES;
    conjugate_column *const column = b->run.columns + j % LANES;
    const double error = sqrt(b->between.of[j % LANES] + conjugate_bound(column));
    const double wanted = TOLERANCE * s->job->remainder[j];
    const bool stalled = can_compare && !(error < s->job->error[j] / 2);
    const bool done = can_compare && error <= fmax(wanted, ROUNDING * s->job->norm[j]);
    b->finished[j % LANES] = stalled || done;
    column->goal = AIM * wanted * AIM * wanted;
    column->active = !stalled && !done && column->size > 0;
    s->job->error[j] = error;
    any = any || !b->finished[j % LANES];
  }
  return any;
}

static approximate_inverse strong_inverse(const absorption *job) {
  return job->is_reference ? dense_inverse(job->by, job->is_reference) : sampled_inverse(job->by);
}

/* A few light rows may be all that joins two sets of levels, and the diagonal would not notice. */
static bool has_wide_weights(const grouped_rows *by) {
  double least = HUGE_VAL, most = 0;
  for (int row = 0; by->weight && row < by->start[by->count]; row++) {
    if (by->weight[row] < least) least = by->weight[row];
    if (by->weight[row] > most) most = by->weight[row];
  }
  return most > WIDEST_WEIGHTS * least;
}

/* The diagonal takes about ten iterations where it serves. */
static approximate_inverse first_inverse(const absorber *s) {
  const grouped_rows *const by = s->job->by;
  const double iterating = 30.0 * (double)(s->a->n * by->others * divide_up(s->block_count, 2));
  const bool cheap = s->job->is_reference && dense_inverse_cost(by) < iterating + 1e7;
  return cheap || has_wide_weights(by) ? strong_inverse(s->job) : diagonal_inverse(by);
}

static void fit_all_effects(absorber *s) {
  s->corrects_others = true;
  s->inverse = first_inverse(s);
  bool can_compare = false;
  for (size_t round = 1;; round++) {
    read_round(s);
    if (!judge(s, can_compare) || round == MOST_ROUNDS) break;
    can_compare = iterate(s);
    correct(s);
    if (!can_compare) s->inverse = strong_inverse(s->job);
    for (size_t j = 0; j < s->a->d + s->a->k; j++) {
      conjugate_column *const column = s->blocks[j / LANES].run.columns + j % LANES;
      column->amplification = can_compare ? fmax(column->amplification, column->trace) : 1;
    }
  }
  s->job->route = s->inverse.kind;
}

/* The second round takes out the rounding of the first one's sums. */
static void refine_one_effect(absorber *s) {
  read_round(s);
  correct(s);
  for (size_t j = 0; j < s->a->d + s->a->k; j++)
    s->job->error[j] = 0;
}

static absorber absorber_new(design *a, absorption *job) {
  absorber s = {.a = a, .job = job, .block_count = divide_up(a->d + a->k, LANES)};
  s.largest = a->largest_effect;
  s.unknowns = job->by ? job->by->unknowns : 0;
  s.groups = a->effects[s.largest].codes.levels;
  s.blocks = scratch(s.block_count, sizeof(column_block));
  for (size_t b = 0; b < s.block_count; b++)
    s.blocks[b] = (column_block){.first = b * LANES,
                                 .count = min_size(LANES, a->d + a->k - b * LANES),
                                 .sums = scratch_uninitialized(s.groups, sizeof(lanes)),
                                 .run = conjugate_new(s.unknowns)};
  const size_t workers = min_size(a->threads, s.block_count);
  s.panels = scratch(workers, sizeof(panel));
  for (size_t w = 0; w < workers; w++)
    s.panels[w] = panel_new(a);
  return s;
}

void absorb_effects(design *a, absorption *job) {
  absorber s = absorber_new(a, job);
  const size_t width = a->d + a->k;
  for (size_t f = 0; f < a->effect_count; f++) {
    a->effects[f] = (absorbed_effect){a->effects[f].codes, NULL, width};
    memset(job->tables[f], 0, width * a->effects[f].codes.levels * sizeof(double));
  }
  do
    read_round(&s);
  while (design_bring_in_range(a, job->remainder));
  memcpy(job->norm, job->remainder, width * sizeof(double));
  correct(&s);
  if (job->by)
    fit_all_effects(&s);
  else
    refine_one_effect(&s);
  for (size_t j = 0; j < width; j++) {
    const int unit = -a->exponent[j] - a->weight_exponent;
    job->norm[j] = ldexp(job->norm[j], unit);
    job->remainder[j] = ldexp(job->remainder[j], unit);
    job->error[j] = ldexp(job->error[j], unit);
  }
}
