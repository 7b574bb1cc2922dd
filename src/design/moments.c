#include "design/moments.h"

#include <math.h>

#include "design/range.h"
#include "design/sweep.h"
#include "kernel/runtime.h"

/* Sums over the entries that a sweep has seen, each with the weight of its row. */
typedef struct {
  double count, weight, sum, squares;
} deviations;

enum { SUMS_EACH = sizeof(deviations) / sizeof(double) };

typedef struct {
  const double *centre;
  bool weighted;
} centring;

static void add(deviations *to, double weight, double deviation) {
  to->count += 1;
  to->weight += weight;
  to->sum += weight * deviation;
  to->squares += weight * deviation * deviation;
}

static double row_weight(const centring *c, const double *weights, size_t i) {
  if (!weights) return 1;
  return c->weighted ? weights[i] : (double)(weights[i] > 0);
}

/* The sums have an entry for each column, and then one for all the rows. */
static void visit(const void *context, panel *p, double *work, double *sums) {
  const centring *const c = context;
  const design *const a = p->source;
  deviations *const of = (deviations *)sums;
  const double *const weights = panel_weights(p);
  for (size_t i = 0; i < p->rows.count; i++)
    if (!weights || weights[i] > 0) add(&of[a->d], row_weight(c, weights, i), 0);
  for (size_t slot = 0; slot < a->dense_count; slot++) {
    const double *const values = panel_read_dense(p, slot, work);
    const size_t j = a->dense[slot];
    deviations column = of[j];
    for (size_t i = 0; i < p->rows.count; i++)
      if (!weights || weights[i] > 0)
        add(&column, row_weight(c, weights, i), values[i] - c->centre[j]);
    of[j] = column;
  }
  if (!panel_read_sparse(p, NULL)) return;
  for (size_t i = 0; i < p->rows.count; i++)
    for (size_t e = p->start[i]; e < p->start[i + 1]; e++)
      if (p->value[e] != 0 && (!weights || weights[i] > 0))
        add(&of[p->column[e]], row_weight(c, weights, i), p->value[e] - c->centre[p->column[e]]);
}

void design_moments(design *a, bool weighted, double *mean, double *spread) {
  design_scan(a);
  double *const centre = scratch_doubles(a->d);
  deviations *const of = scratch(a->d + 1, sizeof(deviations));
  const centring c = {centre, weighted};
  const sweep s = {visit, &c, PANEL_ROWS, SUMS_EACH * (a->d + 1), design_row_cost(a)};
  design_sweep(a, &s, (double *)of);
  const deviations all = of[a->d];
  for (size_t j = 0; j < a->d; j++)
    centre[j] = of[j].sum / all.weight;
  design_sweep(a, &s, (double *)of);
  for (size_t j = 0; j < a->d; j++) {
    /* The weight of a sparse column's zeros, which no visit sees. */
    const double zeros = of[j].count < all.count ? fmax(all.weight - of[j].weight, 0) : 0;
    const double sum = of[j].sum - zeros * centre[j];
    const double squares = of[j].squares + zeros * centre[j] * centre[j];
    const double centred = squares - sum * sum / all.weight;
    mean[j] = ldexp(centre[j] + sum / all.weight, -a->exponent[j]);
    /* A constant column's deviations are all the rounding of its centre, and cancel here. */
    const double norm = centred > 1e-9 * squares ? sqrt(centred / (weighted ? all.weight : 1)) : 0;
    spread[j] = ldexp(norm, -a->exponent[j]);
  }
}
