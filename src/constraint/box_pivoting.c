/* A box on many coefficients, by block principal pivoting (Judice and Pires, 1994).
 *
 * A step minimizes over the free coefficients, with a Cholesky factor of their block of R'R. It
 * then changes at once every coefficient that is on the wrong side: a free one outside its bounds,
 * or a fixed one whose gradient points into the box. That takes a few steps if R is well
 * conditioned, and otherwise may not converge. In that case a ridge towards the last answer is
 * added, and is reduced as the steps change fewer coefficients.
 *
 * Gradients come from R itself, and refinement on them gives QR's accuracy as long as the free
 * columns are far from dependent. If they are not, the method declines.
 *
 * Many sparse rows, such as an order's, are first turned into bounds (see substitution.h). The
 * coefficients and gradients here are then those of the new variables. */
#include <float.h>
#include <math.h>
#include <string.h>

#include <R_ext/Utils.h>

#include "constraint/corners.h"
#include "constraint/set_kind.h"
#include "constraint/substitution.h"
#include "kernel/cross_product.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"
#include "kernel/triangle.h"
#include "precondition/cholesky.h"

/* Fewer rows than this share of the columns are quicker by the dual method. */
static const double LEAST_ROWS = 0.125;

enum { LEAST_COLUMNS = 128, MOST_STEPS = 120, MOST_REFINEMENTS = 8 };

/* The limit of basis_mark() within which refinement converges fast. */
static const double SOUND_LIMIT = 1e6, LEAST_PIVOT = 1e-6;

/* The ridge, as a fraction of each column's sum of squares. A warm start needs only a small one,
 * since its centre is near the answer. */
static const double FIRST_RIDGE = 1, WARM_RIDGE = 1e-8, LEAST_RIDGE = 1e-15;

typedef struct {
  substitution m;
  bool is_box;     /* after the substitution */
  const region *w; /* that box */
  const metric *r;
  double *norm; /* of each column */
  double *gram; /* R'R, once it is needed */
  factor c;     /* of the block of the coefficients in `order` */
  size_t *order;
  int *entering; /* room for change_sides() */
  bool *is_free;
  bool stale, checked; /* `c` is out of date; it is known to be sound */
  double ridge;
  double *x, *restored, *centre, *residual, *gradient, *step;
} pivoting;

static bool accepts(const region *w) {
  const bool rows_suit = w->row_count == 0 || (w->row_count <= w->d &&
                                               (double)w->row_count >= LEAST_ROWS * (double)w->d);
  return rows_suit && w->ball_count + w->user_set_count == 0 && !region_has_penalty(w) &&
         w->d >= LEAST_COLUMNS;
}

static void *create(const region *w, const metric *r) {
  pivoting *const s = scratch(1, sizeof(pivoting));
  *s = (pivoting){.w = &s->m.box,
                  .r = r,
                  .norm = scratch_copy(r->norm, r->d),
                  .order = scratch(r->d, sizeof(size_t)),
                  .entering = scratch(r->d, sizeof(int)),
                  .is_free = scratch(r->d, sizeof(bool))};
  scratch_vectors(r->d, (double **[]){&s->x, &s->restored, &s->centre, &s->residual, &s->gradient,
                                      &s->step, NULL});
  s->is_box = find_substitution(w, &s->m);
  return s;
}

static void find_gram(pivoting *s) {
  const size_t d = s->r->d;
  s->gram = scratch_doubles(d * d);
  add_cross_product((row_matrix){s->r->r, d, d}, s->gram, s->r->threads);
  substitute_gram(&s->m, s->gram);
  for (size_t j = 0; j < d && s->m.count > 0; j++)
    s->norm[j] = sqrt(fabs(s->gram[j + j * d]));
  s->c.r = scratch_uninitialized(d * d, sizeof(double));
}

/* The columns of the block that one task copies. */
enum { GATHERED = 64 };

static void gather_columns(void *context, size_t task, size_t worker) {
  (void)worker;
  const pivoting *const s = context;
  for (size_t j = task * GATHERED; j < min_size(s->c.d, (task + 1) * GATHERED); j++) {
    double *const column = factor_column(&s->c, j);
    for (size_t i = 0; i <= j; i++)
      column[i] = s->gram[s->order[i] + s->order[j] * s->r->d];
    memset(column + j + 1, 0, (s->c.d - j - 1) * sizeof(double));
    column[j] *= 1 + s->ridge;
  }
}

static bool factor_free_block(pivoting *s) {
  const size_t d = s->r->d;
  if (!s->gram) find_gram(s);
  s->c.d = 0;
  for (size_t j = 0; j < d; j++)
    if (s->is_free[j]) s->order[s->c.d++] = j;
  const double cost = 16.0 * GATHERED * (double)s->c.d;
  parallel_run(&(parallel_job){divide_up(s->c.d, GATHERED), cost, gather_columns, s},
               s->r->threads);
  s->checked = false;
  s->stale = !cholesky_plain(&s->c, LEAST_PIVOT, s->r->threads);
  return !s->stale;
}

/* The user's coefficients for the new variables u. They last until the next call. */
static const double *restored(const pivoting *s, const double *u) {
  memcpy(s->restored, u, s->r->d * sizeof(double));
  restore_point(&s->m, s->restored);
  return s->restored;
}

static void gradient_at_residual(const pivoting *s, const double *residual) {
  metric_apply_transposed(s->r, residual, s->gradient);
  substitute_gradient(&s->m, s->gradient);
}

static void find_gradient(const pivoting *s, const double *z) {
  metric_descent(s->r, z, restored(s, s->x), s->residual, s->gradient);
  substitute_gradient(&s->m, s->gradient);
  for (size_t j = 0; j < s->r->d && s->ridge > 0; j++)
    s->gradient[j] += s->ridge * s->norm[j] * (s->norm[j] * (s->centre[j] - s->x[j]));
}

/* Newton's step for the free coefficients, in the order of the block. Returns how far it moves Rx.
 */
static double find_step(const pivoting *s) {
  const column_triangle c = {s->c.r, s->c.d, s->c.d};
  for (size_t j = 0; j < s->c.d; j++)
    s->step[j] = s->gradient[s->order[j]];
  column_triangle_solve_transposed(c, s->step);
  const double length = vector_norm(s->c.d, s->step);
  column_triangle_solve(c, s->step);
  return length;
}

static double rounding_in_fit(const pivoting *s, const double *z) {
  return DBL_EPSILON * (vector_norm(s->r->d, z) + metric_magnitude(s->r, restored(s, s->x)));
}

/* Leaves the gradient at the minimum. Under a ridge that need only be rough. */
static void minimize_on_face(const pivoting *s, const double *z) {
  find_gradient(s, z);
  double last = (double)INFINITY;
  for (int round = 0; round < (s->ridge > 0 ? 1 : MOST_REFINEMENTS); round++) {
    const double length = find_step(s);
    if (!(length < last / 2)) return;
    for (size_t j = 0; j < s->c.d; j++)
      s->x[s->order[j]] += s->step[j];
    find_gradient(s, z);
    if (length <= rounding_in_fit(s, z)) return;
    last = length;
  }
}

/* Moves to its bound a free coefficient that is outside it, or within rounding of it. Returns
 * whether it did. */
static bool snap_to_bound(const pivoting *s, size_t j, double rounding) {
  const double below = s->x[j] - s->w->lower[j], above = s->w->upper[j] - s->x[j];
  if (fmin(below, above) * s->norm[j] > 2 * rounding) return false;
  s->x[j] = below < above ? s->w->lower[j] : s->w->upper[j];
  return true;
}

/* Whether the objective falls as a fixed coefficient moves into the box. One whose whole range is
 * lost in rounding is moved to its other bound instead. */
static bool should_be_freed(const pivoting *s, size_t j, double rounding) {
  const double norm = s->norm[j], end = s->gradient[j] > 0 ? s->w->upper[j] : s->w->lower[j];
  if (!(fabs(s->gradient[j]) > 4 * rounding * norm)) return false;
  if (fabs(end - s->x[j]) * norm > 4 * rounding) return true;
  s->x[j] = end;
  return false;
}

/* Returns how many were on the wrong side. Under a small ridge only those with the steepest descent
 * are freed, since freeing many at once pushes the others out of their bounds. */
static size_t change_sides(pivoting *s, double rounding) {
  const size_t d = s->r->d, most = s->ridge > 0 && s->ridge < FIRST_RIDGE ? d / 40 : d;
  size_t fixed = 0, entering = 0;
  for (size_t j = 0; j < d; j++) {
    if (s->is_free[j]) {
      s->is_free[j] = !snap_to_bound(s, j, rounding);
      fixed += !s->is_free[j];
    } else if (should_be_freed(s, j, rounding)) {
      s->step[entering] = fabs(s->gradient[j]) / s->norm[j];
      s->entering[entering++] = (int)j;
    }
  }
  if (entering > most) revsort(s->step, s->entering, (int)entering);
  for (size_t i = 0; i < min_size(entering, most); i++)
    s->is_free[s->entering[i]] = true;
  s->stale = s->stale || fixed + entering > 0;
  return fixed + entering;
}

/* Returns how many coefficients were on the wrong side, or more than d if the block is singular. */
static size_t take_step(pivoting *s, const double *z) {
  check_interrupt();
  if (s->stale && !factor_free_block(s)) return s->r->d + 1;
  minimize_on_face(s, z);
  return change_sides(s, rounding_in_fit(s, z));
}

static void set_ridge(pivoting *s, double ridge) {
  s->stale = s->stale || ridge != s->ridge;
  s->ridge = ridge < LEAST_RIDGE ? 0 : ridge;
}

/* Moves x into the box, and fixes the coefficients that are then on a bound. Returns their
 * number. */
static size_t fix_outside(pivoting *s) {
  clamp_to_box(s->w, s->x);
  size_t fixed = 0;
  for (size_t j = 0; j < s->r->d; j++) {
    s->is_free[j] = s->x[j] > s->w->lower[j] && s->x[j] < s->w->upper[j];
    fixed += !s->is_free[j];
  }
  s->stale = true;
  return fixed;
}

/* Pivots without a ridge, for as long as each step changes fewer coefficients than the one
 * before. */
static bool pivot_plainly(pivoting *s, const double *z) {
  /* An order's first steps pool far more than a box's do, and its later ones are cheap. */
  const bool has_rows = s->m.count > 0;
  size_t allowed = has_rows ? s->r->d : s->r->d / 4;
  for (int step = 0; step < (has_rows ? MOST_STEPS / 2 : MOST_STEPS / 8); step++) {
    const size_t changed = take_step(s, z);
    if (changed == 0 || changed > allowed) return changed == 0;
    allowed = 9 * changed / 10 + 4;
  }
  return false;
}

static bool pivot_under_ridge(pivoting *s, const double *z, double ridge, int most_steps) {
  const size_t d = s->r->d;
  memcpy(s->x, s->centre, d * sizeof(double));
  fix_outside(s);
  set_ridge(s, ridge);
  for (int step = 0; step < most_steps; step++) {
    const size_t changed = take_step(s, z);
    if (changed > d || (changed == 0 && s->ridge == 0)) return changed == 0;
    if (changed <= d / 12)
      set_ridge(s, s->ridge / (changed == 0 ? 1e4 : changed <= d / 100 ? 10 : 3));
  }
  return false;
}

static bool pivot(pivoting *s, const double *z, bool cold) {
  const size_t d = s->r->d;
  if (cold) memset(s->x, 0, d * sizeof(double));
  memcpy(s->centre, s->x, d * sizeof(double));
  clamp_to_box(s->w, s->centre);
  if (cold || !s->gram) {
    if (!s->gram && s->m.count > 0) find_gram(s);
    metric_solve(s->r, z, s->x);
    substitute_point(&s->m, s->x);
    if (fix_outside(s) == 0 && change_sides(s, rounding_in_fit(s, z)) == 0) {
      memset(s->residual, 0, d * sizeof(double));
      return true;
    }
  }
  if (!pivot_plainly(s, z) && (cold || !pivot_under_ridge(s, z, WARM_RIDGE, MOST_STEPS / 4)) &&
      !pivot_under_ridge(s, z, FIRST_RIDGE, MOST_STEPS))
    return false;
  s->checked = s->checked || basis_mark(&s->c, SOUND_LIMIT, NULL) == 0;
  return s->checked;
}

static projection_status project_box(void *state, const double *z, bool cold, double *x) {
  pivoting *const s = state;
  if (!s->is_box || s->r->rank < s->r->d || s->r->fragile || !pivot(s, z, cold))
    return PROJECTION_DECLINED;
  copy_solution(s->r->d, restored(s, s->x), x);
  return PROJECTED;
}

/* Two more steps, taken on the residual alone, leave out the rounding of x. */
static void write_evidence(void *state, const double *z, evidence *e) {
  (void)z;
  pivoting *const s = state;
  const size_t d = s->r->d;
  memcpy(e->residual.hi, s->residual, d * sizeof(double));
  for (int round = 0; round < 2 && !s->stale; round++) {
    gradient_at_residual(s, e->residual.hi);
    find_step(s);
    memset(s->centre, 0, d * sizeof(double));
    for (size_t j = 0; j < s->c.d; j++)
      s->centre[s->order[j]] = s->step[j];
    metric_apply(s->r, restored(s, s->centre), s->step);
    kernel->axpy(d, -1, s->step, e->residual.hi);
  }
  if (s->m.count > 0) gradient_at_residual(s, e->residual.hi);
  for (const substituted_row *row = s->m.rows; row < s->m.rows + s->m.count; row++)
    if (!s->is_free[row->replaced]) e->rows.hi[row->row] = s->gradient[row->replaced];
}

const set_kind set_box_pivoting = {"box_pivoting", accepts, create, project_box, write_evidence};
