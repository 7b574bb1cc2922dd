#include "effects/levels.h"

#include "design/panel.h"
#include "kernel/runtime.h"

static void count_panel(panel *p, const variable *codes, const double *w, level_totals *totals) {
  for (size_t i = 0; i < p->rows.count; i++) {
    const size_t level = variable_level(codes, source_row(p->rows, i));
    if (level >= codes->levels) p->source->reject(p->source, 0, p->rows.first + i);
    totals->rows[level] += !w || w[i] > 0;
    if (w) totals->weight[level] += w[i];
  }
}

const level_totals *count_levels(const design *a) {
  level_totals *const totals = scratch(a->effect_count, sizeof(level_totals));
  panel p = panel_new(a);
  for (size_t f = 0; f < a->effect_count; f++) {
    check_interrupt();
    const variable *const codes = &a->effects[f].codes;
    totals[f].weight = scratch_doubles(codes->levels);
    totals[f].rows = scratch(codes->levels, sizeof(int));
    for (size_t first = 0; first < a->n; first += PANEL_ROWS) {
      panel_seek(&p, first);
      count_panel(&p, codes, panel_weights(&p), totals + f);
    }
    for (size_t level = 0; level < codes->levels; level++) {
      if (!a->weights.data) totals[f].weight[level] = totals[f].rows[level];
      totals[f].most_rows = max_size(totals[f].most_rows, (size_t)totals[f].rows[level]);
      totals[f].used += totals[f].rows[level] > 0;
    }
  }
  return totals;
}

/* The rows that a level has left, and the exclusive or of their numbers, which is the number of the
 * last one. */
typedef struct {
  int count;
  unsigned numbers;
} rows_left;

static size_t level_of_row(const design *a, size_t f, size_t row) {
  return variable_level(&a->effects[f].codes, source_row((row_range){a->rows, 0, a->n}, row));
}

static rows_left *list_rows(const design *a, size_t f) {
  rows_left *const left = scratch(a->effects[f].codes.levels, sizeof(rows_left));
  panel p = panel_new(a);
  for (size_t first = 0; first < a->n; first += PANEL_ROWS) {
    panel_seek(&p, first);
    const double *const w = panel_weights(&p);
    for (size_t i = 0; i < p.rows.count; i++) {
      if (w && !(w[i] > 0)) continue;
      rows_left *const of = left + level_of_row(a, f, first + i);
      of->count++;
      of->numbers ^= (unsigned)(first + i);
    }
  }
  return left;
}

/* Marks the levels that have no rows, and returns how many have one. */
static size_t count_lone_levels(const design *a, const level_totals *totals, int *const *emptied) {
  size_t lone = 0;
  for (size_t f = 0; f < a->effect_count; f++) {
    for (size_t level = 0; level < a->effects[f].codes.levels; level++) {
      emptied[f][level] = totals[f].rows[level] == 0;
      lone += totals[f].rows[level] == 1;
    }
  }
  return lone;
}

size_t find_singletons(const design *a, const level_totals *totals, const double *repeats,
                       int *const *emptied) {
  if (count_lone_levels(a, totals, emptied) == 0) return 0;
  const void *const mark = scratch_mark();
  rows_left **const left = scratch(a->effect_count, sizeof(rows_left *));
  size_t levels = 0, waiting = 0, found = 0;
  for (size_t f = 0; f < a->effect_count; f++) {
    check_interrupt();
    left[f] = list_rows(a, f);
    levels += a->effects[f].codes.levels;
  }
  const rows_left **const stack = scratch_uninitialized(levels, sizeof(rows_left *));
  for (size_t f = 0; f < a->effect_count; f++)
    for (size_t level = 0; level < a->effects[f].codes.levels; level++)
      if (left[f][level].count == 1) stack[waiting++] = left[f] + level;

  while (waiting > 0) {
    const rows_left lone = *stack[--waiting];
    if (lone.count != 1 || (repeats && repeats[lone.numbers] > 1)) continue;
    found++;
    for (size_t f = 0; f < a->effect_count; f++) {
      const size_t level = level_of_row(a, f, lone.numbers);
      rows_left *const of = left[f] + level;
      of->numbers ^= lone.numbers;
      if (--of->count == 1) stack[waiting++] = of;
      emptied[f][level] = of->count == 0;
    }
  }
  scratch_release(mark);
  return found;
}
