#include "driver/leverage.h"

#include <string.h>

#include "design/sweep.h"
#include "kernel/runtime.h"
#include "sketch/random.h"
#include "sketch/ziggurat.h"

/* The row norms are those of AR^-1 G, for a Gaussian G of this many columns. Their error adds
 * 2 / (PROBES - 2) to the variance of a gradient. A narrower design gets its exact scores. */
enum { PROBES = 12 };

typedef struct {
  size_t count;
  double *by_slot;   /* R^-1 G on the dense columns: dense_count x count */
  double *by_column; /* its transpose on all columns: count x d */
  row_odds *odds;
} probes;

static probes draw_probes(const design *a, const metric *r, uint64_t seed) {
  const size_t count = min_size(PROBES, r->rank);
  const probes g = {count, scratch_doubles(a->dense_count * count), scratch_doubles(count * a->d),
                    NULL};
  const ziggurat *const normal = ziggurat_new();
  double *const y = scratch_doubles(r->rank), *const x = scratch_doubles(a->d);
  for (size_t c = 0; c < count; c++) {
    for (size_t i = 0; i < r->rank; i++)
      y[i] = i == c;
    if (count < r->rank)
      draw_normals(normal, random_stream(seed, STREAM_PROBES), c * r->rank, r->rank, y);
    metric_solve(r, y, x);
    for (size_t slot = 0; slot < a->dense_count; slot++)
      g.by_slot[slot + c * a->dense_count] = x[a->dense[slot]];
    for (size_t j = 0; j < a->d; j++)
      g.by_column[c + j * count] = x[j];
  }
  return g;
}

static void score_panel(const void *context, panel *p, double *work, double *sums) {
  const probes *const g = context;
  const size_t dense = p->source->dense_count;
  const double *const root = panel_root_weights(p);
  for (size_t slot = 0; slot < dense; slot++)
    panel_copy_dense(p, slot, root, work + slot * PANEL_STRIDE);
  double *const product = work + dense * PANEL_STRIDE;
  memset(product, 0, g->count * PANEL_STRIDE * sizeof(double));
  kernel->update(panel_as_tiles(p, work, dense), g->by_slot, dense,
                 panel_as_tiles(p, product, g->count));
  const bool sparse = panel_read_sparse(p, root);
  for (size_t i = 0; i < p->rows.count; i++) {
    double score = 0;
    for (size_t c = 0; c < g->count; c++) {
      double value = product[i + c * PANEL_STRIDE];
      for (size_t e = p->start[i]; sparse && e < p->start[i + 1]; e++)
        value -= p->value[e] * g->by_column[c + (size_t)p->column[e] * g->count];
      score += value * value;
    }
    g->odds[p->rows.first + i].share = score;
    sums[0] += score;
  }
}

static size_t next_large(const row_odds *odds, size_t from, size_t n) {
  while (from < n && odds[from].share < 1)
    from++;
  return from;
}

/* Each row with a share below one is topped up by the current large row. When that has less than
 * one left, the next large row tops it up in turn. */
static void pair_rows(row_odds *odds, size_t n) {
  size_t large = next_large(odds, 0, n);
  double left = large < n ? odds[large].share : 0;
  for (size_t i = 0; i < n && large < n; i++) {
    if (i % (1 << 20) == 0) check_interrupt();
    if (odds[i].share >= 1) continue;
    odds[i].keep = (float)odds[i].share;
    odds[i].alias = (uint32_t)large;
    left -= 1 - odds[i].share;
    while (left < 1) {
      const size_t next = next_large(odds, large + 1, n);
      if (next == n) {
        left = (double)n; /* only rounding is unaccounted for: the last large row takes it */
        break;
      }
      odds[large].keep = (float)left;
      odds[large].alias = (uint32_t)next;
      left += odds[next].share - 1;
      large = next;
    }
  }
}

const row_odds *leverage_odds(const design *a, const metric *r, uint64_t seed) {
  row_odds *const odds = scratch_uninitialized(a->n, sizeof(row_odds));
  const void *const mark = scratch_mark();
  probes g = draw_probes(a, r, seed);
  g.odds = odds;
  const double row_cost = 2 * (double)g.count * ((double)a->dense_count + 8 * a->mean_entries + 8);
  double total = 0;
  design_sweep(a, &(sweep){score_panel, &g, (a->dense_count + g.count) * PANEL_STRIDE, 1, row_cost},
               &total);
  scratch_release(mark);
  const double unit = (double)a->n / total;
  for (size_t i = 0; i < a->n; i++)
    odds[i] = (row_odds){odds[i].share * unit, 1, (uint32_t)i};
  pair_rows(odds, a->n);
  return odds;
}
