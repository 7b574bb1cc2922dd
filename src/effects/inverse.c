#include "effects/inverse.h"

#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"

/* Rounding may leave nothing of a pivot that is smaller than this beside its diagonal entry. */
static const double LEAST_PIVOT = 1e-15;

approximate_inverse diagonal_inverse(const grouped_rows *by) {
  double *const diagonal = scratch_doubles(by->unknowns);
  departures d = departures_new(by);
  for (size_t g = 0; g < by->count; g++) {
    if (!by->varies[g]) continue;
    find_departures(by, g, &d);
    const double share = 1 / by->total[g];
    for (size_t i = 0; i < d.count; i++) {
      const double weight = fabs(d.value[d.unknown[i]]);
      diagonal[d.unknown[i]] += weight * (1 - weight * share);
    }
  }
  for (size_t u = 0; u < by->unknowns; u++)
    if (diagonal[u] > 0) diagonal[u] = 1 / diagonal[u];
  return (approximate_inverse){.kind = INVERSE_DIAGONAL, .by = by, .values = diagonal};
}

static size_t row_start(size_t row) {
  return row * (row + 1) / 2;
}

static double *entry(double *lower, int i, int j) {
  return lower + (i > j ? row_start((size_t)i) + (size_t)j : row_start((size_t)j) + (size_t)i);
}

/* Adds w (e - origin)(e - origin)' for one row. */
static void add_row(const grouped_rows *by, int row, const int *origin, double *lower) {
  const int *const own = row_unknowns(by, row);
  const double w = row_weight(by, row);
  for (size_t o = 0; o < by->others; o++) {
    for (size_t p = 0; p <= o && own[o] != origin[o]; p++) {
      if (own[p] == origin[p]) continue;
      *entry(lower, own[o], own[p]) += w;
      *entry(lower, origin[o], origin[p]) += w;
      *entry(lower, own[o], origin[p]) -= w;
      if (p < o) *entry(lower, origin[o], own[p]) -= w;
    }
  }
}

static double *form_system(const grouped_rows *by) {
  double *const lower = scratch_doubles(row_start(by->unknowns));
  departures d = departures_new(by);
  for (size_t g = 0; g < by->count; g++) {
    if (g % 256 == 0) check_interrupt();
    if (!by->varies[g]) continue;
    for (int row = by->start[g] + 1; row < by->start[g + 1]; row++)
      add_row(by, row, row_unknowns(by, by->start[g]), lower);
    find_departures(by, g, &d);
    for (size_t i = 0; i < d.count; i++) {
      const double share = d.value[d.unknown[i]] / by->total[g];
      for (size_t j = 0; j <= i; j++)
        *entry(lower, d.unknown[i], d.unknown[j]) -= share * d.value[d.unknown[j]];
    }
  }
  return lower;
}

approximate_inverse dense_inverse(const grouped_rows *by, const bool *is_reference) {
  double *const lower = form_system(by);
  for (size_t i = 0; i < by->unknowns; i++) {
    double *const row = lower + row_start(i);
    for (size_t j = 0; j < i; j++) {
      const double *const above = lower + row_start(j);
      row[j] =
          is_reference[i] || above[j] == 0 ? 0 : (row[j] - kernel->dot(j, row, above)) / above[j];
    }
    const double pivot = row[i] - kernel->dot(i, row, row);
    row[i] = is_reference[i] ? 0 : sqrt(fmax(fabs(pivot), LEAST_PIVOT * row[i]));
  }
  return (approximate_inverse){.kind = INVERSE_DENSE, .by = by, .values = lower};
}

/* In updates of one entry at a time. The factorization's are about ten times as quick. */
double dense_inverse_cost(const grouped_rows *by) {
  const double m = (double)by->unknowns, others = (double)by->others;
  double cost = m * m * m / 60;
  for (size_t g = 0; g < by->count; g++) {
    const double entries = by->varies[g] ? others * (by->start[g + 1] - by->start[g]) : 0;
    cost += 2 * others * entries + fmin(entries, m) * fmin(entries, m) / 2;
  }
  return cost;
}

static void dense_apply(const double *lower, size_t m, const lanes *x, lanes *out) {
  for (size_t i = 0; i < m; i++) {
    const double *const row = lower + row_start(i);
    lanes rest = x[i];
    for (size_t j = 0; j < i; j++)
      rest = lanes_add(rest, -row[j], out[j]);
    out[i] = row[i] > 0 ? lanes_divide(rest, row[i]) : (lanes){{0}};
  }
  for (size_t i = m; i-- > 0;) {
    const double *const row = lower + row_start(i);
    if (row[i] == 0) continue;
    const lanes own = out[i] = lanes_divide(out[i], row[i]);
    for (size_t j = 0; j < i; j++)
      out[j] = lanes_add(out[j], -row[j], own);
  }
}

static size_t levels_of(const grouped_rows *by, size_t other) {
  return by->first[other + 1] - by->first[other];
}

/* Each group is a clique on the levels that it has of one effect. */
static graph graph_of_block(const grouped_rows *by, size_t other) {
  graph block = graph_new(levels_of(by, other));
  neighbour *const around = scratch_uninitialized(block.vertices, sizeof(neighbour));
  double *const rest = scratch_doubles(block.vertices);
  departures d = departures_new(by);
  for (size_t g = 0; g < by->count; g++) {
    if (g % 4096 == 0) check_interrupt();
    if (!by->varies[g]) continue;
    find_departures(by, g, &d);
    size_t count = 0;
    for (size_t i = 0; i < d.count; i++) {
      const size_t level = (size_t)d.unknown[i] - by->first[other];
      const double weight = d.value[d.unknown[i]];
      if (level < block.vertices)
        around[count++] = (neighbour){(int)level, weight > 0 ? weight : by->total[g] + weight};
    }
    graph_add_clique(&block, around, count, rest);
  }
  return block;
}

/* With the sign of the second effect changed, their normal equations are this graph's Laplacian. */
static graph graph_of_pair(const grouped_rows *by, size_t one, size_t two) {
  graph pair = graph_new(levels_of(by, one) + levels_of(by, two));
  const int shift_one = (int)by->first[one], shift_two = (int)(by->first[two] - levels_of(by, one));
  for (size_t g = 0; g < by->count; g++)
    for (int row = by->start[g]; by->varies[g] && row < by->start[g + 1]; row++)
      graph_add_edge(&pair, row_unknowns(by, row)[one] - shift_one,
                     row_unknowns(by, row)[two] - shift_two, row_weight(by, row));
  return pair;
}

approximate_inverse sampled_inverse(const grouped_rows *by) {
  sampled_part *const parts = scratch(row_start(by->others), sizeof(sampled_part));
  /* An edge takes the memory of four doubles, and an iteration's time goes with the rows. */
  const size_t room = (size_t)by->start[by->count] / 8;
  size_t count = 0;
  for (size_t two = 0; two < by->others; two++) {
    for (size_t one = 0; one <= two; one++) {
      graph g = one == two ? graph_of_block(by, one) : graph_of_pair(by, one, two);
      parts[count++] = (sampled_part){one, two, factor_laplacian(&g, one == two ? room : 0)};
    }
  }
  return (approximate_inverse){
      .kind = INVERSE_SAMPLED, .by = by, .parts = parts, .part_count = count};
}

static void add_part(const grouped_rows *by, const sampled_part *part, const lanes *x, lanes *out,
                     lanes *work) {
  const size_t split = levels_of(by, part->one), more = part->factor.vertices - split;
  const size_t one = by->first[part->one], two = by->first[part->two];
  memcpy(work, x + one, split * sizeof(lanes));
  for (size_t level = 0; level < more; level++)
    work[split + level] = lanes_scale(x[two + level], -1);
  laplacian_solve(&part->factor, work);
  for (size_t level = 0; level < split; level++)
    out[one + level] = lanes_add(out[one + level], 1, work[level]);
  for (size_t level = 0; level < more; level++)
    out[two + level] = lanes_add(out[two + level], -1, work[split + level]);
}

void inverse_apply(const approximate_inverse *inverse, const lanes *x, lanes *out, lanes *work) {
  const size_t m = inverse->by->unknowns;
  switch (inverse->kind) {
  case INVERSE_DIAGONAL:
    for (size_t u = 0; u < m; u++)
      out[u] = lanes_scale(x[u], inverse->values[u]);
    break;
  case INVERSE_DENSE:
    dense_apply(inverse->values, m, x, out);
    break;
  case INVERSE_SAMPLED:
    memset(out, 0, m * sizeof(lanes));
    for (size_t p = 0; p < inverse->part_count; p++)
      add_part(inverse->by, inverse->parts + p, x, out, work);
    break;
  }
}
