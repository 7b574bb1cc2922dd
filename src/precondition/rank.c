#include "precondition/rank.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "sketch/random.h"

/* Regressing each column on the earlier ones takes d^3 work, so it is done only where the inverse
 * of R seems to be this large. Beside aliased columns a smaller inverse matters already, since it
 * magnifies the remainders that they lost. */
static const double SUSPECT_INVERSE = 1e11, SUSPECT_BESIDE_ALIASED = 1e7;
enum { PROBES = 4 };

/* A sketch could put a column on the wrong side of the limit if it is within this factor of it. */
static const double MARGIN = 8;

/* A remainder above this fraction of its terms is probably more than rounding. */
static const double RESOLVED = 1e-15;

/* To move the fitted values by this fraction of the residual changes the RSS by at most 1e-10. */
static const double NEGLIGIBLE_MOVE = 5e-11;

/* The share of the RSS that another choice of columns must save. */
static const double WORTHWHILE = 0.02;

/* Pivoting may keep a column that this tolerance would drop. A larger one is the user's wish. */
static const double DEFAULT_RANK_TOL = 1e-11;

/* Pivoting passes over a column only for one whose remainder is this many times larger. */
static const double PREFER_EARLIER = 2;

/* The largest l1 norm of R^-1 s for a few random s, with R's columns scaled to unit norm. The
 * chance that it is below a hundredth of some column's cancellation is at most 1e-8. */
static double inverse_size(const metric *m) {
  const void *const mark = scratch_mark();
  double *const side = scratch_doubles(m->rank), *const x = scratch_doubles(m->d), largest = 0;
  for (uint64_t probe = 0; probe < PROBES; probe++) {
    for (size_t i = 0; i < m->rank; i++)
      side[i] = 2 * random_fraction(random_bits(random_stream(0, probe), i)) - 1;
    metric_solve(m, side, x);
    const double size = metric_magnitude(m, x);
    largest = isnan(size) ? (double)INFINITY : fmax(largest, size);
  }
  scratch_release(mark);
  return largest;
}

double fit_rounding(const metric *r, const double *x) {
  const void *const mark = scratch_mark();
  double *const terms = scratch_doubles(r->d);
  kernel->multiply(r->d, r->norm, x, terms);
  const double size = vector_norm(r->d, terms);
  scratch_release(mark);
  return DBL_EPSILON * size;
}

bool relies_on_aliased(const metric *r, size_t response, const double *x) {
  double moved = 0;
  for (size_t j = 0; j < r->d; j++)
    if (r->aliased[j]) moved += fmax(r->lost[j], DBL_EPSILON * r->norm[j]) * fabs(x[j]);
  const double explained = vector_norm(r->rank, r->z + response * r->rank);
  return moved > NEGLIGIBLE_MOVE * r->outside[response] + CANCELLED * explained;
}

/* The columns that one rule keeps. */
typedef struct {
  metric r;
  rank_findings found;
  double *cost; /* k: the most that the residual norm of each free fit can be, with its rounding */
} choice;

static choice choose_columns(const factor *f, rank_rule rule) {
  factor kept = factor_copy(f);
  choice c = {.found = factor_drop_dependent(&kept, rule), .cost = scratch_doubles(f->k)};
  c.r = metric_of_factor(&kept, 0, rule.most);
  c.r.tolerance = c.r.rank < f->d ? fmax(rule.own, LEAST_TOLERANCE) : 0;
  double *const x = scratch_doubles(f->d);
  for (size_t j = 0; j < f->d; j++)
    c.r.norm[j] = factor_column_norm(f, j);
  for (size_t response = 0; response < f->k; response++) {
    metric_solve(&c.r, c.r.z + response * c.r.rank, x);
    c.cost[response] = c.r.outside[response] + 2 * fit_rounding(&c.r, x) +
                       (double)(16 * f->d) * DBL_EPSILON * factor_column_norm(f, f->d + response);
  }
  return c;
}

/* Whether `a` is clearly better than `b` for some response, and clearly worse for none. */
static bool fits_better(choice a, choice b, size_t k) {
  bool better = false;
  for (size_t response = 0; response < k; response++) {
    const double ratio = pow(a.cost[response] / b.cost[response], 2);
    if (ratio > 1 + WORTHWHILE) return false;
    better = better || ratio < 1 - WORTHWHILE;
  }
  return better;
}

/* Gram-Schmidt with pivoting, on columns of unit norm: each step takes the column of which most
 * remains. The result has that remainder for each column, or 0 if it is at most `least`. */
static const double *pivoted_remainders(const factor *f, double least) {
  const size_t d = f->d;
  double *const remainder = scratch_doubles(d);
  const void *const mark = scratch_mark();
  double *const columns = scratch_doubles(d * d);
  for (size_t j = 0; j < d; j++) {
    const double norm = factor_column_norm(f, j);
    for (size_t i = 0; i <= j && norm > 0; i++)
      columns[i + j * d] = factor_column(f, j)[i] / norm;
  }
  for (size_t step = 0; step < d; step++) {
    check_interrupt();
    size_t next = d;
    double largest = least;
    for (size_t j = 0; j < d; j++) {
      const double size = remainder[j] > 0 ? 0 : vector_norm(d, columns + j * d);
      if (!(size > largest * (next < d ? PREFER_EARLIER : 1))) continue;
      largest = size;
      next = j;
    }
    if (next == d) break;
    remainder[next] = largest;
    double *const unit = columns + next * d;
    kernel->scale(d, 1 / largest, unit, unit);
    for (size_t j = 0; j < d; j++)
      if (remainder[j] == 0)
        kernel->axpy(d, -kernel->dot(d, unit, columns + j * d), unit, columns + j * d);
  }
  scratch_release(mark);
  return remainder;
}

/* Taking the columns in order is greedy. In a bank of similar functions the first few neighbours
 * use up all the precision, and the later ones are lost, though they would improve the fit.
 * Pivoting spreads the choice. It is tried with fewer columns first, since their coefficients are
 * smaller, and a choice stands unless a later one gives a clearly better fit. */
static choice best_choice(const factor *f, rank_rule usual, choice best) {
  static const double levels[] = {1e-7, 1e-9, 1e-11, 1e-13, 1e-14, 1e-15, 1e-16};
  const size_t count = sizeof levels / sizeof *levels;
  const double *const remainder = pivoted_remainders(f, levels[count - 1]);
  const double own = usual.own > DEFAULT_RANK_TOL ? usual.own : 0;
  bool *const excluded = scratch(f->d, sizeof(bool));
  for (size_t level = 0; level < count; level++) {
    for (size_t j = 0; j < f->d; j++)
      excluded[j] = !(remainder[j] > levels[level]);
    const void *const mark = scratch_mark();
    const choice other =
        choose_columns(f, (rank_rule){.own = own, .most = usual.most, .excluded = excluded});
    if (fits_better(other, best, f->k))
      best = other;
    else
      scratch_release(mark);
  }
  return best;
}

/* Whether the columns cancel so little that their remainders alone tell the rank. */
static bool plain_rule_serves(const metric *plain, choice c) {
  if (memcmp(plain->aliased, c.r.aliased, plain->d * sizeof(bool)) != 0) return false;
  return c.found.least_kept > MARGIN * CANCELLED && c.found.largest_dropped <= RESOLVED &&
         (plain->rank == plain->d || !plain->fragile);
}

metric decide_rank(const factor *f, double rank_tol, size_t most) {
  const metric plain = metric_of_factor(f, rank_tol, most);
  const double suspect = plain.rank < f->d ? SUSPECT_BESIDE_ALIASED : SUSPECT_INVERSE;
  if (inverse_size(&plain) <= suspect) return plain;

  const void *const mark = scratch_mark();
  const rank_rule usual = {.own = rank_tol, .terms = fmin(rank_tol, CANCELLED), .most = most};
  const choice in_order = choose_columns(f, usual);
  if (plain_rule_serves(&plain, in_order)) {
    scratch_release(mark);
    return plain;
  }
  metric r = in_order.r.rank < f->d ? best_choice(f, usual, in_order).r : in_order.r;
  r.singular = true;
  r.unresolved = in_order.found.largest_dropped > RESOLVED;
  return r;
}
