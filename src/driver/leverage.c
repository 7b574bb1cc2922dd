#include "driver/leverage.h"

#include "design/row_norms.h"
#include "kernel/runtime.h"
#include "sketch/random.h"
#include "sketch/ziggurat.h"

/* The row norms are those of AR^-1 G, for a Gaussian G of this many columns. Their error adds
 * 2 / (PROBES - 2) to the variance of a gradient. A narrower design gets its exact scores. */
enum { PROBES = 12 };

/* R^-1 G */
static row_map draw_probes(const metric *r, uint64_t seed) {
  const size_t count = min_size(PROBES, r->rank);
  const ziggurat *const normal = ziggurat_new();
  double *const y = scratch_doubles(r->rank), *const t = scratch_doubles(r->d * count);
  for (size_t c = 0; c < count; c++) {
    for (size_t i = 0; i < r->rank; i++)
      y[i] = i == c;
    if (count < r->rank)
      draw_normals(normal, random_stream(seed, STREAM_PROBES), c * r->rank, r->rank, y);
    metric_solve(r, y, t + c * r->d);
  }
  return (row_map){t, scratch_doubles(count), count, true};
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
  double *const scores = scratch_uninitialized(a->n, sizeof(double)), total = 0;
  design_squared_row_norms(a, draw_probes(r, seed), scores);
  for (size_t i = 0; i < a->n; i++)
    total += scores[i];
  const double unit = (double)a->n / total;
  for (size_t i = 0; i < a->n; i++)
    odds[i] = (row_odds){scores[i] * unit, 1, (uint32_t)i};
  scratch_release(mark);
  pair_rows(odds, a->n);
  return odds;
}
