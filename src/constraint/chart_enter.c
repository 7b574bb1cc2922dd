/* A point of a polyhedron, by the dual simplex method. It holds one violated variable after another
 * on its bound. An arbitrary linear cost picks the coordinate that gives way: the cost rises with
 * each exchange, so no set of coordinates comes back. If none can give way, the polyhedron is
 * empty.
 */
#include <float.h>
#include <math.h>
#include <string.h>

#include "constraint/chart.h"
#include "kernel/runtime.h"
#include "sketch/random.h"

/* Relative violations: the first is rounding, and the second is excused in a constraint that the
 * others imply, such as three shares of at most 1/3 that sum to 1. */
static const double ROUNDING = 16 * DBL_EPSILON, EXCUSABLE = 1e-12;

typedef struct {
  size_t variable;
  double bound, shortfall; /* bound - value; 0 if nothing is violated */
} violation;

static violation worst_violation(const chart *c) {
  violation worst = {0, 0, 0};
  double most = 0;
  for (size_t v = 0; v < c->n + c->m; v++) {
    if (c->slot[v] < c->n || c->excused[v]) continue;
    const double value = chart_value(c, v, c->x);
    const double bound = fmin(fmax(value, c->lower[v]), c->upper[v]), miss = fabs(bound - value);
    if (miss == 0 || miss * c->scale[v] < most || miss <= ROUNDING * chart_size(c, v, c->size))
      continue;
    most = miss * c->scale[v];
    worst = (violation){v, bound, bound - value};
  }
  return worst;
}

static double arbitrary_cost(const chart *c, size_t v) {
  return c->scale[v] * (1 + random_fraction(random_bits(0, v)));
}

/* The coordinate whose cost is first to reach zero; among those of no cost, the best pivot. */
static size_t choose_leaving(const chart *c, double direction) {
  size_t best = c->n;
  double least = (double)INFINITY, best_pivot = 0;
  for (size_t k = 0; k < c->n; k++) {
    if (c->t[k] == 0 || !chart_can_move(c, k, c->t[k] > 0 ? direction : -direction)) continue;
    const double ratio = fabs(c->cost[k] / c->t[k]);
    const double pivot = fabs(c->t[k]) / c->scale[c->variable[k]];
    if (ratio < least || (ratio == least && pivot > best_pivot)) {
      least = ratio;
      best_pivot = pivot;
      best = k;
    }
  }
  return best;
}

chart_entry chart_enter(chart *c) {
  const size_t n = c->n;
  memset(c->excused, 0, (n + c->m) * sizeof(bool));
  for (size_t k = 0; k < n; k++)
    c->cost[k] =
        (chart_can_move(c, k, 1) - chart_can_move(c, k, -1)) * arbitrary_cost(c, c->variable[k]);
  chart_entry result = CHART_INSIDE;
  for (size_t iteration = 0; iteration < 100 * (n + c->m) + 1000; iteration++) {
    if (iteration % 16 == 15) check_interrupt();
    const violation worst = worst_violation(c);
    if (worst.shortfall == 0) return result;
    const size_t v = worst.variable;
    chart_express(c, v);
    const size_t k = choose_leaving(c, worst.shortfall);
    if (k == n) {
      if (fabs(worst.shortfall) > EXCUSABLE * chart_size(c, v, c->size)) return CHART_EMPTY;
      c->excused[v] = true;
      continue;
    }
    chart_substitute(c, k, c->cost);
    if (c->cost[k] == 0) c->cost[k] = copysign(arbitrary_cost(c, v), worst.shortfall);
    chart_exchange(c, k, v, worst.bound);
    chart_locate(c);
    memset(c->excused, 0, (n + c->m) * sizeof(bool));
    result = CHART_MOVED_INSIDE;
  }
  return CHART_UNDECIDED;
}
