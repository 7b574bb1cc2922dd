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
} accuracy;

static const accuracy EXACT = {30, 300, 1e-5}, ROUGH = {4e5, 1e6, 1e-6};

/* A pivot of an estimate below this fraction of its column may be noise, and is not divided by. */
static const double ESTIMATE_TOLERANCE = 1e-12;

/* On fewer columns than this, a rough factor of a sketch would save nothing. */
enum { MOST_PASSES = 4, LEAST_ROUGH_COLUMNS = 128 };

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

static bool householder_is_cheaper(const design *a) {
  return a->n <= (size_t)4 * PANEL_ROWS || householder_cost(a, a->n) <= gram_route_cost(a);
}

double exact_factor_cost(const design *a) {
  return fmin(householder_cost(a, a->n), gram_route_cost(a));
}

/* One row from each of equal stretches. No seed is needed, since no result rests on the choice.
 * Cholesky's method is the faster, and will do for an estimate unless the columns are very nearly
 * dependent. */
static void factor_sample(const design *a, const basis *identity, factor *gram, factor *f) {
  const size_t count = sample_size(a), stretch = a->n / count;
  size_t *const rows = scratch(count, sizeof(size_t));
  for (size_t i = 0; i < count; i++)
    rows[i] = i * stretch + random_below(random_bits(0, i), stretch);
  const design sample = design_with_rows(a, rows, count);
  gram_matrix(&sample, identity, f->r, gram);
  if (!cholesky_factor(gram, identity, ROUGH.least_pivot, f, a->threads) ||
      basis_mark(gram, ROUGH.accept, NULL) > 0)
    householder_factor(&sample, f);
}

static bool needs_repeating(design *a, const factor *f) {
  double *const norms = scratch_doubles(a->d + a->k);
  for (size_t j = 0; j < a->d + a->k; j++)
    norms[j] = factor_column_norm(f, j);
  return design_bring_in_range(a, norms);
}

typedef enum { ROUTE_DONE, ROUTE_RESCALED, ROUTE_FAILED } route_result;

static route_result gram_route(design *a, const factor *hint, accuracy wanted, factor *f) {
  basis b = basis_new(a->d, a->k);
  factor gram = factor_uninitialized(a->d, a->k);
  const bool sampled = !hint && sample_pays(a);
  if (sampled) factor_sample(a, &b, &gram, f);
  if (hint) {
    memcpy(f->r, hint->r, a->d * (a->d + a->k) * sizeof(double));
    memcpy(f->rho, hint->rho, a->k * sizeof(double));
  }
  for (size_t pass = 0; pass < MOST_PASSES; pass++) {
    if (pass > 0 || sampled || hint) {
      factor_drop_dependent(f, ESTIMATE_TOLERANCE, a->d);
      basis_choose(&b, f, wanted.choose, a->threads);
    }
    gram_matrix(a, &b, f->r, &gram);
    const bool faithful = cholesky_factor(&gram, &b, wanted.least_pivot, f, a->threads);
    if (needs_repeating(a, f)) return ROUTE_RESCALED;
    if (faithful && basis_mark(&gram, wanted.accept, NULL) == 0) return ROUTE_DONE;
  }
  return ROUTE_FAILED;
}

static factor factor_to(design *a, const factor *hint, accuracy wanted) {
  factor f = factor_uninitialized(a->d, a->k);
  const void *const mark = scratch_mark();
  route_result result = householder_is_cheaper(a) ? ROUTE_FAILED : gram_route(a, hint, wanted, &f);
  if (result == ROUTE_RESCALED) result = gram_route(a, NULL, wanted, &f);
  if (result == ROUTE_FAILED) {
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
  const basis identity = basis_new(a->d, a->k);
  factor gram = factor_uninitialized(a->d, a->k);
  factor_sample(a, &identity, &gram, &f);
  factor_drop_dependent(&f, ESTIMATE_TOLERANCE, a->d);
  scratch_release(mark);
  return f;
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
