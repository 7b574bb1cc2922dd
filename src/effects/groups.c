#include "effects/groups.h"

#include <string.h>

#include "design/panel.h"
#include "kernel/runtime.h"

static grouped_rows lay_out(const design *a, const level_totals *totals) {
  grouped_rows by = {.largest = a->largest_effect, .others = a->effect_count - 1};
  by.count = a->effects[by.largest].codes.levels;
  by.total = totals[by.largest].weight;
  by.first = scratch(by.others + 1, sizeof(size_t));
  for (size_t o = 0; o < by.others; o++)
    by.first[o + 1] = by.first[o] + a->effects[other_effect(&by, o)].codes.levels;
  by.unknowns = by.first[by.others];
  return by;
}

/* start[g + 1] comes in as the place of group g's next row. */
static void place_rows(panel *p, grouped_rows *by) {
  const absorbed_effect *const effects = p->source->effects;
  const double *const w = by->weight ? panel_weights(p) : NULL;
  for (size_t i = 0; i < p->rows.count; i++) {
    if (w && !(w[i] > 0)) continue;
    const size_t row = source_row(p->rows, i);
    const int place = by->start[variable_level(&effects[by->largest].codes, row) + 1]++;
    if (w) by->weight[place] = w[i];
    for (size_t o = 0; o < by->others; o++)
      by->unknown[(size_t)place * by->others + o] =
          (int)(by->first[o] + variable_level(&effects[other_effect(by, o)].codes, row));
  }
}

static void put_heaviest_first(grouped_rows *by, size_t g) {
  const size_t first = (size_t)by->start[g];
  size_t heaviest = first;
  for (size_t row = first; row < (size_t)by->start[g + 1]; row++)
    if (by->weight[row] > by->weight[heaviest]) heaviest = row;
  if (heaviest == first) return;
  const double weight = by->weight[first];
  by->weight[first] = by->weight[heaviest];
  by->weight[heaviest] = weight;
  for (size_t o = 0; o < by->others; o++) {
    const int unknown = by->unknown[first * by->others + o];
    by->unknown[first * by->others + o] = by->unknown[heaviest * by->others + o];
    by->unknown[heaviest * by->others + o] = unknown;
  }
}

static bool rows_differ(const grouped_rows *by, size_t g) {
  const size_t rows = (size_t)(by->start[g + 1] - by->start[g]);
  return rows > 1 && memcmp(row_unknowns(by, by->start[g]), row_unknowns(by, by->start[g] + 1),
                            (rows - 1) * by->others * sizeof(int)) != 0;
}

grouped_rows group_rows(const design *a, const level_totals *totals) {
  grouped_rows by = lay_out(a, totals);
  by.start = scratch(by.count + 1, sizeof(int));
  for (size_t g = 1; g < by.count; g++)
    by.start[g + 1] = by.start[g] + totals[by.largest].rows[g - 1];
  by.unknown = scratch_uninitialized(a->n * by.others, sizeof(int));
  if (a->weights.data) by.weight = scratch_uninitialized(a->n, sizeof(double));
  panel p = panel_new(a);
  for (size_t first = 0; first < a->n; first += PANEL_ROWS) {
    panel_seek(&p, first);
    place_rows(&p, &by);
  }
  check_interrupt();
  by.varies = scratch(by.count, sizeof(bool));
  for (size_t g = 0; g < by.count; g++) {
    if (by.weight) put_heaviest_first(&by, g);
    by.varies[g] = rows_differ(&by, g);
  }
  return by;
}

#define ALWAYS_INLINE inline __attribute__((always_inline))

/* The sum of x over a row's unknowns, less `origin`. */
static ALWAYS_INLINE lanes row_sum(const grouped_rows *by, int row, const lanes *x, lanes origin) {
  const int *const unknown = row_unknowns(by, row);
  lanes sum = x[unknown[0]];
  for (size_t o = 1; o < by->others; o++)
    sum = lanes_add(sum, 1, x[unknown[o]]);
  return lanes_add(sum, -1, origin);
}

static ALWAYS_INLINE lanes group_mean(const grouped_rows *by, size_t g, const lanes *x,
                                      lanes origin) {
  lanes sum = {{0}};
  for (int row = by->start[g]; row < by->start[g + 1]; row++)
    sum = lanes_add(sum, row_weight(by, row), row_sum(by, row, x, origin));
  return lanes_divide(sum, by->total[g]);
}

static ALWAYS_INLINE void add_to_row(const grouped_rows *by, int row, double times, lanes value,
                                     lanes *out) {
  const int *const unknown = row_unknowns(by, row);
  out[unknown[0]] = lanes_add(out[unknown[0]], times, value);
  for (size_t o = 1; o < by->others; o++)
    out[unknown[o]] = lanes_add(out[unknown[o]], times, value);
}

/* `others` and `weight` repeat those of `shared`. Where they are constants, the loops unroll. */
static ALWAYS_INLINE void multiply(const grouped_rows *shared, size_t others, double *weight,
                                   const lanes *x, lanes *out) {
  grouped_rows own = *shared, *const by = &own;
  own.others = others;
  own.weight = weight;
  for (size_t g = 0; g < by->count; g++) {
    if (!by->varies[g]) continue;
    const int first = by->start[g], end = by->start[g + 1];
    const lanes origin = row_sum(by, first, x, (lanes){{0}});
    const lanes mean = group_mean(by, g, x, origin);
    for (int row = first; row < end; row++)
      add_to_row(by, row, row_weight(by, row), lanes_add(row_sum(by, row, x, origin), -1, mean),
                 out);
  }
}

void groups_multiply(const grouped_rows *by, const lanes *x, lanes *out) {
  memset(out, 0, by->unknowns * sizeof(lanes));
  if (by->others == 2 && !by->weight)
    multiply(by, 2, NULL, x, out);
  else if (by->others == 2)
    multiply(by, 2, by->weight, x, out);
  else if (by->others == 1)
    multiply(by, 1, by->weight, x, out);
  else
    multiply(by, by->others, by->weight, x, out);
}

void groups_spread(const grouped_rows *by, const lanes *mean, lanes *sums) {
  memset(sums, 0, by->unknowns * sizeof(lanes));
  for (size_t g = 0; g < by->count; g++)
    for (int row = by->start[g]; row < by->start[g + 1]; row++)
      add_to_row(by, row, row_weight(by, row), mean[g], sums);
}

void groups_substitute(const grouped_rows *by, const lanes *x, lanes *mean) {
  for (size_t g = 0; g < by->count; g++)
    if (by->total[g] > 0) mean[g] = lanes_add(mean[g], -1, group_mean(by, g, x, (lanes){{0}}));
}

departures departures_new(const grouped_rows *by) {
  return (departures){0, scratch(by->unknowns, sizeof(int)), scratch_doubles(by->unknowns)};
}

/* All that is added to one unknown has the same sign, so a listed value is never zero. */
static void depart(departures *d, int unknown, double amount) {
  if (d->value[unknown] == 0) d->unknown[d->count++] = unknown;
  d->value[unknown] += amount;
}

void find_departures(const grouped_rows *by, size_t group, departures *d) {
  while (d->count > 0)
    d->value[d->unknown[--d->count]] = 0;
  const int *const origin = row_unknowns(by, by->start[group]);
  for (int row = by->start[group] + 1; row < by->start[group + 1]; row++) {
    const int *const unknown = row_unknowns(by, row);
    for (size_t o = 0; o < by->others; o++) {
      if (unknown[o] == origin[o]) continue;
      depart(d, unknown[o], row_weight(by, row));
      depart(d, origin[o], -row_weight(by, row));
    }
  }
}
