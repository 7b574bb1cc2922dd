/* An l1 penalty under linear rows, on many columns. The polyhedral solver's work grows with the
 * cube of their number, though most coefficients stay at zero. So it is given only a working set of
 * them. Its multipliers then tell whether any other would leave zero, and if so the set grows.
 *
 * The set grows by a factor and never shrinks, so all the work and memory are of the order of the
 * last set's. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "constraint/intersection.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/triangle.h"
#include "kernel/wide_algebra.h"

enum { LEAST_GROWTH = 16 };

typedef struct {
  const region *w;
  const metric *r;
  bool *inside;
  size_t count;

  /* The subproblem on the set. With its columns = QT, `factor` is T, and its responses are Q'. */
  size_t *column;
  region subregion;
  metric factor;
  projector solver; /* its `kind` is NULL before the first projection */
  evidence found;

  double *z, *x;    /* the subproblem's */
  double *residual; /* rank */
  double *score;    /* d: each coefficient's descent from zero, divided by its l1 penalty */
} working_set;

static bool may_stay_out(const region *w, size_t j) {
  return penalty_price(&w->cost, j) > 0 && w->lower[j] <= 0 && w->upper[j] >= 0;
}

static size_t grown(size_t count) {
  return count + max_size(LEAST_GROWTH, count / 2);
}

static bool is_worth_it(size_t count, size_t d) {
  return 3 * count <= 2 * d;
}

static bool accepts(const region *w) {
  size_t needed = 0;
  for (size_t j = 0; j < w->d; j++)
    needed += !may_stay_out(w, j);
  return w->ball_count + w->user_set_count == 0 && is_worth_it(grown(grown(needed)), w->d);
}

static void *create(const region *w, const metric *r) {
  working_set *const s = scratch(1, sizeof(working_set));
  *s = (working_set){.w = w,
                     .r = r,
                     .inside = scratch(w->d, sizeof(bool)),
                     .column = scratch(w->d, sizeof(size_t))};
  scratch_vectors(w->d, (double **[]){&s->z, &s->x, &s->residual, &s->score, NULL});
  for (size_t j = 0; j < w->d; j++) {
    s->inside[j] = !may_stay_out(w, j);
    s->count += s->inside[j];
  }
  return s;
}

/* The set's entries of each of `count` vectors of length d. */
static double *gather(const working_set *s, const double *values, size_t count) {
  double *const picked = scratch_doubles(count * s->count);
  for (size_t i = 0; i < count; i++)
    for (size_t k = 0; k < s->count; k++)
      picked[i * s->count + k] = values[i * s->w->d + s->column[k]];
  return picked;
}

static metric factor_columns(const working_set *s) {
  const size_t count = s->count, rank = s->r->rank, width = count + rank;
  const factor f = factor_new(count, rank);
  const void *const mark = scratch_mark();
  double *const rows = scratch_doubles((count + 1) * width), *const next = rows + count * width;
  const double *const picked = gather(s, s->r->r, rank);
  for (size_t i = 0; i < rank; i++) {
    check_interrupt();
    memset(next, 0, width * sizeof(double));
    memcpy(next, picked + i * count, count * sizeof(double));
    next[count + i] = 1;
    triangle_add_row((triangle){plain_vector(rows), count, width}, plain_vector(next), 0,
                     count + i + 1);
  }
  for (size_t k = 0; k < count; k++)
    for (size_t j = k; j < width; j++)
      factor_column(&f, j)[k] = rows[k * width + j];
  scratch_release(mark);
  return metric_of_factor(&f, s->r->tolerance, rank);
}

/* Adds the columns of highest score, whether or not they would leave zero yet. False if the set
 * would then be too large to save any work. */
static bool grow(working_set *s) {
  const region *const w = s->w;
  const size_t wanted = grown(s->count);
  if (!is_worth_it(wanted, w->d) || s->r->rank == 0) return false;
  for (; s->count < wanted; s->count++) {
    size_t best = w->d;
    for (size_t j = 0; j < w->d; j++)
      if (!s->inside[j] && (best == w->d || s->score[j] > s->score[best])) best = j;
    s->inside[best] = true;
  }
  for (size_t j = 0, k = 0; j < w->d; j++)
    if (s->inside[j]) s->column[k++] = j;
  s->subregion = *w;
  s->subregion.d = s->count;
  s->subregion.lower = gather(s, w->lower, 1);
  s->subregion.upper = gather(s, w->upper, 1);
  s->subregion.rows = gather(s, w->rows, w->row_count);
  s->subregion.cost.price = gather(s, w->cost.price, 1);
  s->subregion.cost.root = gather(s, w->cost.root, 1);
  s->factor = factor_columns(s);
  s->found = evidence_new(&s->subregion);
  s->solver = intersection_projector(&s->subregion, &s->factor);
  return true;
}

/* s->z = Q'y */
static void reduce(working_set *s, const double *y) {
  const size_t rank = s->factor.rank;
  memset(s->z, 0, rank * sizeof(double));
  for (size_t i = 0; i < s->r->rank; i++)
    kernel->axpy(rank, y[i], s->factor.z + i * rank, s->z);
}

/* Finds the residual of z whose component along Q is the subproblem's residual. The second pass
 * removes the rounding of the first. */
static void find_residual(working_set *s, const double *z) {
  const size_t rank = s->factor.rank;
  memcpy(s->residual, z, s->r->rank * sizeof(double));
  for (int pass = 0; pass < 2; pass++) {
    reduce(s, s->residual);
    kernel->axpy(rank, -1, s->found.residual.hi, s->z);
    for (size_t i = 0; i < s->r->rank; i++)
      s->residual[i] -= kernel->dot(rank, s->factor.z + i * rank, s->z);
  }
}

/* Returns whether any coefficient outside the set would leave zero. The rows' `multipliers` may be
 * NULL. */
static bool find_scores(working_set *s, const double *residual, const double *multipliers) {
  const region *const w = s->w;
  metric_apply_transposed(s->r, residual, s->score);
  for (size_t i = 0; i < w->row_count && multipliers; i++)
    kernel->axpy(w->d, -multipliers[i], region_row(w, i), s->score);
  const double rounding = 16 * DBL_EPSILON * vector_norm(s->r->rank, residual);
  bool any = false;
  for (size_t j = 0; j < w->d; j++) {
    if (s->inside[j]) continue;
    const bool blocked = (s->score[j] > 0 ? w->upper[j] : w->lower[j]) == 0;
    const double slope = blocked ? -fabs(s->score[j]) : fabs(s->score[j]);
    any = any || !(slope <= penalty_price(&w->cost, j) + rounding * s->r->norm[j]);
    s->score[j] = slope / penalty_price(&w->cost, j);
  }
  return any;
}

/* False if the set is too small to meet the rows, or to contain the minimum. */
static bool solve_subproblem(working_set *s, const double *z, bool cold) {
  s->subregion.cost.strength = s->w->cost.strength;
  reduce(s, z);
  s->solver.cold = s->solver.cold || cold;
  project(&s->solver, s->z, s->x);
  if (s->solver.cold) return false;
  projector_evidence(&s->solver, s->z, s->x, &s->found);
  find_residual(s, z);
  return !find_scores(s, s->residual, s->found.rows.hi);
}

static projection_status project_working_set(void *state, const double *z, bool cold, double *x) {
  working_set *const s = state;
  if (!s->solver.kind) find_scores(s, z, NULL);
  while (!(s->solver.kind && solve_subproblem(s, z, cold)))
    if (!grow(s)) return PROJECTION_DECLINED;
  memset(x, 0, s->w->d * sizeof(double));
  for (size_t k = 0; k < s->count; k++)
    x[s->column[k]] = s->x[k];
  return PROJECTED;
}

static void write_evidence(void *state, const double *z, evidence *e) {
  (void)z;
  const working_set *const s = state;
  memcpy(e->residual.hi, s->residual, s->r->rank * sizeof(double));
  wide_copy(s->w->row_count, view_of(s->found.rows), e->rows);
}

const set_kind set_working_set = {"working_set", accepts, create, project_working_set,
                                  write_evidence};
