/* The exact factor at the speed of a Gram matrix.
 *
 * An estimate of the factor gives a basis U in which the Gram matrix is well conditioned, and one
 * pass computes that matrix. Its Cholesky factor shows whether it really was. If not, the result is
 * a better estimate, and the pass is repeated. So the estimate can be cheap: it comes from a small
 * sample of the rows. */
#include "precondition/exact.h"

#include <math.h>
#include <string.h>

#include "design/panel.h"
#include "design/range.h"
#include "kernel/runtime.h"
#include "kernel/shortcuts.h"
#include "precondition/cholesky.h"
#include "precondition/gram.h"
#include "precondition/householder.h"
#include "precondition/metric.h"
#include "sketch/random.h"

/* Limits for basis_mark(). The factor's relative error is about the square of the limit times the
 * unit roundoff. Choosing is stricter than accepting, since an estimate is rough. */
typedef struct {
  double choose, accept;
  double least_pivot; /* for cholesky_factor() */
  size_t unsampled;   /* on up to this many rows for each column, no estimate is sought first */
  bool may_be_single; /* the first pass may be made to SINGLE instead */
} accuracy;

static const accuracy EXACT = {30, 300, 1e-5, 0, false}, ROUGH = {4e5, 1e6, 1e-6, 8, true};

/* A rough factor from products in single precision, which take about this share of the time. */
static const accuracy SINGLE = {100, 300, 1e-3, 0, false};
static const double SINGLE_SHARE = 0.6;

/* A pivot of an estimate below this fraction of its column may be noise, and is not divided by. */
static const double ESTIMATE_TOLERANCE = 1e-12;

enum { MOST_PASSES = 4 };

static size_t sample_size(const design *a) {
  return max_size(2 * a->d + PANEL_ROWS, min_size(a->n / 200, 10 * a->d));
}

static double householder_cost(const design *a, size_t rows) {
  const double d = (double)a->d;
  return (double)rows * (3 * d * (d + 2 * (double)a->k) + 100 * d);
}

static double pass_cost(const design *a) {
  const double width = (double)(a->dense_count + a->k), entries = a->mean_entries;
  return (double)a->n *
         (2 * design_row_cost(a) + 1.1 * (double)a->dense_count * (width + (double)a->k) +
          16 * entries * (entries + 2 * width));
}

bool sample_pays(const design *a) {
  return sample_size(a) <= a->n && householder_cost(a, sample_size(a)) < pass_cost(a);
}

static double cholesky_cost(const design *a) {
  const double d = (double)a->d;
  return d * d * (d / 2 + 1000);
}

static double gram_route_cost(const design *a) {
  const double sample = pass_cost(a) * (double)sample_size(a) / (double)a->n + cholesky_cost(a);
  return (sample_pays(a) ? sample : 0) + pass_cost(a) + 2 * cholesky_cost(a);
}

bool householder_is_cheaper(const design *a) {
  return a->n <= (size_t)4 * PANEL_ROWS || householder_cost(a, a->n) <= gram_route_cost(a);
}

double exact_factor_cost(const design *a) {
  return fmin(householder_cost(a, a->n), gram_route_cost(a));
}

static bool needs_repeating(design *a, const factor *f) {
  double *const norms = scratch_doubles(a->d + a->k);
  for (size_t j = 0; j < a->d + a->k; j++)
    norms[j] = factor_column_norm(f, j);
  return design_bring_in_range(a, norms);
}

/* The rows to factor: those of `data`, or those of its sketch in parts, which `rows` holds in turn.
 */
typedef struct {
  design *data;
  const design *rows;
  sketch s;
  double *part; /* NULL for the data itself */
} row_source;

static row_source source_of(design *a) {
  return (row_source){.data = a, .rows = a, .s.parts = 1};
}

/* The first part is at hand if `held`. */
static void gram_of_source(const row_source *from, bool held, const basis *b, const double *sizes,
                           double *work, factor *gram) {
  for (size_t part = 0; part < from->s.parts; part++) {
    if (from->part && (part > 0 || !held)) sketch_part(from->data, from->s, part, from->part);
    gram_matrix(from->rows, b, sizes, work, part > 0, gram);
  }
}

/* Replacing column j takes a product with each column before it. */
static double cost_of_replacing(const design *a, const factor *estimate, accuracy wanted) {
  bool *const replaced = scratch(a->d, sizeof(bool));
  basis_mark(estimate, wanted.choose, replaced);
  double products = 0;
  for (size_t slot = 0; slot < a->dense_count; slot++)
    if (replaced[a->dense[slot]]) products += (double)slot;
  return 2.2 * (double)a->n * products;
}

/* Single precision needs more columns replaced, and a size for each that a float can be scaled by.
 */
static bool single_precision_pays(const design *a, const factor *estimate) {
  if (a->dense_count < LEAST_ROUGH_COLUMNS) return false;
  for (size_t j = 0; j < a->d + a->k; j++)
    if (!(*factor_pivot(estimate, j) > 0x1p-400 && factor_column_norm(estimate, j) < 0x1p400))
      return false;
  const double saved = (1 - SINGLE_SHARE) * (double)a->n * pow((double)a->dense_count, 2);
  return cost_of_replacing(a, estimate, SINGLE) < saved;
}

static const double *estimate_sizes(const factor *estimate, const basis *b) {
  double *const sizes = scratch_doubles(estimate->d + estimate->k);
  for (size_t j = 0; j < estimate->d + estimate->k; j++)
    sizes[j] = b->replaced[j] ? *factor_pivot(estimate, j) : factor_column_norm(estimate, j);
  return sizes;
}

static bool is_finite(const factor *gram) {
  for (size_t j = 0; j < gram->d + gram->k; j++)
    if (!isfinite(factor_column_norm(gram, j))) return false;
  return true;
}

typedef enum { ROUTE_DONE, ROUTE_RESCALED, ROUTE_FAILED } route_result;

/* The passes. If `estimated`, `f` comes in as an estimate. `gram` is room to work in. */
static route_result improve(const row_source *from, accuracy wanted, bool estimated, factor *gram,
                            factor *f) {
  const design *const a = from->rows;
  for (size_t pass = 0; pass < MOST_PASSES; pass++) {
    const void *const mark = scratch_mark();
    const bool known = pass > 0 || estimated;
    if (known) factor_drop_dependent(f, (rank_rule){.own = ESTIMATE_TOLERANCE, .most = a->d});
    bool single = pass == 0 && known && wanted.may_be_single && single_precision_pays(a, f);
    const accuracy now = single ? SINGLE : wanted;
    const basis b = known ? basis_choose(f, now.choose, a->threads) : basis_identity(a->d, a->k);
    gram_of_source(from, pass == 0, &b, single ? estimate_sizes(f, &b) : NULL, f->r, gram);
    if (single && !is_finite(gram)) {
      single = false;
      gram_of_source(from, false, &b, NULL, f->r, gram);
    }
    const bool faithful = cholesky_factor(gram, &b, now.least_pivot, f, a->threads);
    scratch_release(mark);
    if (needs_repeating(from->data, f)) return ROUTE_RESCALED;
    if (!faithful || basis_mark(gram, now.accept, NULL) > 0) continue;
    shortcut_counts[SHORTCUT_SINGLE_PRECISION] += single;
    return ROUTE_DONE;
  }
  return ROUTE_FAILED;
}

/* One row from each of equal stretches. No seed is needed, since no result rests on the choice. */
static void factor_sample(const design *a, factor *gram, factor *f) {
  const size_t count = sample_size(a), stretch = a->n / count;
  size_t *const rows = scratch(count, sizeof(size_t));
  for (size_t i = 0; i < count; i++)
    rows[i] = i * stretch + random_below(random_bits(0, i), stretch);
  design sample = design_with_rows(a, rows, count);
  sample.scanned = true; /* the pass over all the rows settles the units */
  const row_source from = source_of(&sample);
  if (improve(&from, ROUGH, false, gram, f) != ROUTE_DONE) householder_factor(&sample, f);
}

static route_result try_gram_route(const row_source *from, const factor *hint, accuracy wanted,
                                   factor *f) {
  const design *const a = from->rows;
  if (from->part) sketch_part(from->data, from->s, 0, from->part);
  factor gram = factor_uninitialized(a->d, a->k);
  design all = *a;
  all.n *= from->s.parts;
  const bool sampled = !hint && sample_pays(&all) && all.n > wanted.unsampled * a->d;
  if (sampled) factor_sample(a, &gram, f);
  if (hint) {
    memcpy(f->r, hint->r, a->d * (a->d + a->k) * sizeof(double));
    memcpy(f->rho, hint->rho, a->k * sizeof(double));
  }
  return improve(from, wanted, sampled || hint, &gram, f);
}

static bool gram_route(const row_source *from, const factor *hint, accuracy wanted, factor *f) {
  const route_result result = try_gram_route(from, hint, wanted, f);
  return (result == ROUTE_RESCALED ? try_gram_route(from, NULL, wanted, f) : result) == ROUTE_DONE;
}

static factor factor_to(design *a, const factor *hint, accuracy wanted) {
  factor f = factor_uninitialized(a->d, a->k);
  const void *const mark = scratch_mark();
  const row_source from = source_of(a);
  if (householder_is_cheaper(a) || !gram_route(&from, hint, wanted, &f)) {
    do
      householder_factor(a, &f);
    while (needs_repeating(a, &f));
  }
  scratch_release(mark);
  return f;
}

factor exact_factor(design *a, const factor *hint) {
  return factor_to(a, hint, EXACT);
}

factor rough_factor(design *a, const factor *hint) {
  return factor_to(a, hint, ROUGH);
}

factor sample_factor(const design *a) {
  factor f = factor_uninitialized(a->d, a->k);
  const void *const mark = scratch_mark();
  factor gram = factor_uninitialized(a->d, a->k);
  factor_sample(a, &gram, &f);
  factor_drop_dependent(&f, (rank_rule){.own = ESTIMATE_TOLERANCE, .most = a->d});
  scratch_release(mark);
  return f;
}

factor_costs costs_given(const design *a, const factor *estimate) {
  const double plain = pass_cost(a) + cholesky_cost(a);
  return (factor_costs){plain + cost_of_replacing(a, estimate, EXACT),
                        plain + cost_of_replacing(a, estimate, ROUGH)};
}

factor sketch_factor(design *a, sketch s) {
  const double *const rows = sketch_design(a, s);
  design sketched = design_of_matrix(rows, s.size, a->d, a->k, a->threads);
  return factor_to(&sketched, NULL, a->d < LEAST_ROUGH_COLUMNS ? EXACT : ROUGH);
}

bool sketch_factor_in_parts(design *a, sketch s, factor *f) {
  *f = factor_uninitialized(a->d, a->k);
  const void *const mark = scratch_mark();
  double *const part = scratch_uninitialized(s.size * (a->d + a->k), sizeof(double));
  const design rows = design_of_matrix(part, s.size, a->d, a->k, a->threads);
  const bool done = gram_route(&(row_source){a, &rows, s, part}, NULL, ROUGH, f);
  scratch_release(mark);
  return done;
}
