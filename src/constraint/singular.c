#include "constraint/singular.h"

#include <float.h>
#include <string.h>

#include "constraint/intersection.h"
#include "constraint/subset.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "precondition/rank.h"

/* Fractions of the residual's norm. Rounding below the first is not worth another attempt, and
 * rounding above the second voids a certificate. */
static const double NEGLIGIBLE_ROUNDING = 1e-6, MOST_ROUNDING = 0.01;

/* An objective within this fraction of a lower bound is the minimum. */
static const double TOLERANCE = 1e-10;

/* Coefficients whose terms exceed the response by this factor use the weakest directions of R. */
static const double CANCELLING = 1e4;

/* One way to an answer: a projector on a subset of the columns. */
typedef struct {
  subset columns;
  metric r;
  region w;
  ball *balls;
  projector onto;
  proof found;
  bool complete; /* no column that could lower the minimum is left out */
  bool proximal;
} attempt;

typedef struct {
  const attempt *by;
  verdict v;
  double objective, rounding; /* on the whole factor; the rounding is that of the fitted values */
} answer;

struct singular_solver {
  const factor *f;
  const metric *r;
  const region *w;
  size_t response;
  double response_norm;
  bool prepared;
  /* The columns with the `free_count` that W does not bear on first, and their factor. */
  subset free_first;
  size_t free_count;
  factor reordered;
  bool aliased_are_governed; /* W bears on every aliased column that is not empty */
  attempt *on_basis, *on_useful, *by_proximal_steps; /* NULL if left out, or not yet needed */
};

singular_solver *singular_new(const factor *f, const metric *r, const region *w, size_t response) {
  singular_solver *const s = scratch(1, sizeof(singular_solver));
  *s = (singular_solver){.f = f,
                         .r = r,
                         .w = w,
                         .response = response,
                         .response_norm = factor_column_norm(f, f->d + response)};
  return s;
}

/* The coefficients that a constraint or the penalty involves. */
static bool *governed_columns(const region *w) {
  bool *const governed = scratch(w->d, sizeof(bool));
  for (size_t j = 0; j < w->d; j++) {
    governed[j] = isfinite(w->lower[j]) || isfinite(w->upper[j]) ||
                  penalty_price(&w->cost, j) > 0 || penalty_root(&w->cost, j) > 0;
    for (size_t b = 0; b < w->ball_count; b++)
      governed[j] = governed[j] || w->balls[b].weight[j] > 0;
    for (size_t i = 0; i < w->row_count; i++)
      governed[j] = governed[j] || region_row(w, i)[j] != 0;
  }
  for (const user_set *u = w->user_sets; u < w->user_sets + w->user_set_count; u++)
    for (size_t i = 0; i < u->count; i++)
      governed[u->on[i]] = true;
  return governed;
}

/* The kept columns, the governed ones, and each aliased one that is a combination of the kept ones
 * only with the help of a governed one. */
static subset useful_columns(const singular_solver *s) {
  const metric *const r = s->r;
  bool *const useful = governed_columns(s->w);
  const void *const mark = scratch_mark();
  size_t *const order = scratch(r->d, sizeof(size_t)), count = 0;
  for (size_t i = 0; i < r->rank; i++)
    if (!useful[r->pivot[i]]) order[count++] = r->pivot[i];
  const size_t free_count = count;
  for (size_t i = 0; i < r->rank; i++)
    if (useful[r->pivot[i]]) order[count++] = r->pivot[i];
  for (size_t j = 0; j < r->d; j++)
    if (r->aliased[j] && !useful[j]) order[count++] = j;

  const factor reordered = subset_factor((subset){r->d, count, order}, s->f, r->threads);
  for (size_t i = r->rank; i < count; i++) {
    const double *const column = factor_column(&reordered, i);
    const double from_governed = vector_norm(r->rank - free_count, column + free_count);
    const double remainder = vector_norm(count - r->rank, column + r->rank);
    useful[order[i]] = from_governed > 2 * remainder + CANCELLED * r->norm[order[i]];
  }
  for (size_t i = 0; i < r->rank; i++)
    useful[r->pivot[i]] = true;
  scratch_release(mark);
  return subset_of(r->d, useful);
}

static bool aliased_may_be_zero(const singular_solver *s) {
  const region *const w = s->w;
  const bool *const governed = governed_columns(w);
  for (size_t j = 0; j < w->d; j++)
    if (s->r->aliased[j] && governed[j] &&
        (w->lower[j] > 0 || w->upper[j] < 0 || w->user_set_count > 0))
      return false;
  return true;
}

static attempt *attempt_new(const region *w, subset columns, metric r, bool proximal) {
  attempt *const a = scratch(1, sizeof(attempt));
  *a = (attempt){.columns = columns,
                 .r = r,
                 .proximal = proximal,
                 .balls = scratch(w->ball_count, sizeof(ball))};
  a->w = subset_region(columns, w, a->balls);
  a->onto = proximal ? intersection_projector(&a->w, &a->r) : projector_new(&a->w, &a->r);
  a->found = proof_new(&a->w);
  return a;
}

static metric metric_on(const singular_solver *s, subset columns, double tolerance) {
  const factor part = subset_factor(columns, s->f, s->r->threads);
  metric r = metric_of_factor(&part, tolerance, columns.count);
  r.threads = s->r->threads;
  return r;
}

static void put_free_columns_first(singular_solver *s, const bool *governed) {
  const size_t d = s->r->d;
  size_t *const order = scratch(d, sizeof(size_t)), count = 0;
  for (size_t j = 0; j < d; j++)
    if (!governed[j]) order[count++] = j;
  s->free_count = count;
  for (size_t j = 0; j < d; j++)
    if (governed[j]) order[count++] = j;
  s->free_first = (subset){d, d, order};
  if (s->free_count > 0) s->reordered = subset_factor(s->free_first, s->f, s->r->threads);
}

/* What the RSS of x would lose if the coefficients that W does not bear on were all fitted. */
static double gain_from_free_columns(const singular_solver *s, const double *x) {
  double gain = 0;
  for (size_t i = 0; i < s->free_count; i++) {
    double residual = factor_column(&s->reordered, s->r->d + s->response)[i];
    for (size_t j = i; j < s->r->d; j++)
      residual -= factor_column(&s->reordered, j)[i] * x[s->free_first.column[j]];
    gain += residual * residual;
  }
  return gain;
}

static void prepare(singular_solver *s) {
  const subset useful = useful_columns(s), basis = {s->r->d, s->r->rank, s->r->pivot};
  if (aliased_may_be_zero(s)) {
    metric r = metric_on(s, basis, 0);
    r.fragile = false;
    s->on_basis = attempt_new(s->w, basis, r, false);
    s->on_basis->complete = useful.count == basis.count;
  }
  if (useful.count > basis.count) {
    s->on_useful = attempt_new(s->w, useful, metric_on(s, useful, LEAST_TOLERANCE), false);
    s->on_useful->complete = true;
  }
  const bool *const governed = governed_columns(s->w);
  s->aliased_are_governed = true;
  for (size_t j = 0; j < s->r->d; j++)
    if (s->r->aliased[j] && s->r->norm[j] > 0 && !governed[j]) s->aliased_are_governed = false;
  if (s->r->unresolved) put_free_columns_first(s, governed);
  s->prepared = true;
}

static attempt *proximal_attempt(singular_solver *s) {
  if (!s->by_proximal_steps) {
    metric r = s->on_useful->r;
    r.fragile = true;
    s->by_proximal_steps = attempt_new(s->w, s->on_useful->columns, r, true);
    s->by_proximal_steps->complete = true;
  }
  return s->by_proximal_steps;
}

/* Overwrites x and `found`. */
static answer run_attempt(const singular_solver *s, attempt *a, double *x, proof *found) {
  a->w.cost.strength = s->w->cost.strength;
  for (size_t b = 0; b < a->w.ball_count; b++)
    a->balls[b].radius = s->w->balls[b].radius;
  verdict v = project_certified(&a->onto, a->r.z + s->response * a->r.rank,
                                a->r.outside[s->response], s->response_norm, x, &a->found);
  memcpy(a->found.e.point, x, a->w.d * sizeof(double));
  subset_expand(a->columns, s->w, &a->found, found);
  const double *const point = found->e.point, misfit = factor_misfit(s->f, s->response, point);
  const double objective = misfit * misfit + penalty_at(&s->w->cost, s->w->d, point);
  const double rounding = fit_rounding(s->r, point);
  /* The certificate itself makes less allowance for the rounding of such coefficients. */
  v.holds =
      v.holds || (v.miss == 0 && v.gap <= fmin(MOST_ROUNDING, 16 * rounding / sqrt(objective)));
  return (answer){a, v, objective, rounding};
}

/* Whether the answer's certificate speaks for the data, and for all the columns. */
static bool is_proved(answer a) {
  return a.v.holds && a.by->complete &&
         (a.by->proximal || a.rounding <= MOST_ROUNDING * sqrt(a.objective) ||
          (a.by->r.rank == a.by->r.d && !a.by->r.fragile));
}

/* A later answer wins a tie, since its multipliers are those of the whole problem. */
static bool is_better(const singular_solver *s, answer later, answer earlier) {
  if (later.v.miss != earlier.v.miss) return later.v.miss < earlier.v.miss;
  const double tie = 16 * DBL_EPSILON * s->response_norm + TOLERANCE * sqrt(earlier.objective) / 8;
  return sqrt(later.objective) + 2 * later.rounding <=
         sqrt(earlier.objective) + 2 * earlier.rounding + (is_proved(later) ? tie : -tie);
}

/* The best answer is at least as good as any that is proved. Failing those, the free fit on the
 * kept columns bounds the minimum from below. */
static verdict judge_best(const singular_solver *s, answer best, const answer *all, size_t count) {
  if (is_proved(best) || best.v.miss > 0) return best.v;
  double least = pow(s->r->outside[s->response], 2);
  bool holds = best.objective - least <=
               TOLERANCE * least + 2 * best.rounding * (sqrt(best.objective) + best.rounding);
  for (size_t i = 0; i < count; i++) {
    holds = holds || is_proved(all[i]);
    if (all[i].by->complete) least = fmax(least, all[i].objective / (1 + all[i].v.gap));
  }
  const double gap = best.objective > least ? best.objective / least - 1 : 0;
  return (verdict){.gap = holds ? fmin(gap, 1) : gap, .holds = holds};
}

static bool free_fit_is_allowed(const singular_solver *s, double *x, proof *found) {
  metric_solve(s->r, s->r->z + s->response * s->r->rank, x);
  if (region_has_penalty(s->w) || certify_inside(s->w, s->r, x, s->response_norm) > 0) return false;
  evidence_clear(s->w, &found->e);
  memset(found->box, 0, s->w->d * sizeof(double));
  return true;
}

/* Unless W holds them in, huge coefficients might draw a better fit from the remainders that are
 * too small to solve for. They could gain about what all the aliased columns explain, of the
 * response and of the residual that W leaves. */
static verdict allow_for_remainders(const singular_solver *s, const double *x, verdict v) {
  if (!s->r->unresolved || !isfinite(v.gap)) return v;
  const double objective =
      pow(factor_misfit(s->f, s->response, x), 2) + penalty_at(&s->w->cost, s->w->d, x);
  const double floor = pow(s->f->rho[s->response], 2);
  const double gain = pow(s->r->outside[s->response], 2) - floor + gain_from_free_columns(s, x);
  const double least = fmax(objective / (1 + v.gap) - gain, floor);
  if (objective > least) v.gap = fmax(v.gap, objective / least - 1);
  return v;
}

verdict singular_solve(singular_solver *s, double *x, proof *found) {
  if (free_fit_is_allowed(s, x, found)) return allow_for_remainders(s, x, (verdict){.holds = true});
  if (!s->prepared) prepare(s);
  answer all[3];
  size_t count = 0;
  if (s->on_basis) all[count++] = run_attempt(s, s->on_basis, x, found);
  if (s->on_useful) {
    const answer a = all[count++] = run_attempt(s, s->on_useful, x, found);
    const bool enough = a.v.holds && a.rounding <= NEGLIGIBLE_ROUNDING * sqrt(a.objective);
    if (!enough && s->w->user_set_count == 0)
      all[count++] = run_attempt(s, proximal_attempt(s), x, found);
  }
  answer best = all[0];
  for (size_t i = 1; i < count; i++)
    if (is_better(s, all[i], best)) best = all[i];
  subset_expand(best.by->columns, s->w, &best.by->found, found);
  memcpy(x, found->e.point, s->w->d * sizeof(double));
  const verdict v = judge_best(s, best, all, count);
  bool held_in = s->aliased_are_governed && s->on_useful;
  for (size_t i = 0; i < count; i++)
    if (all[i].by != s->on_basis && all[i].rounding > DBL_EPSILON * CANCELLING * s->response_norm)
      held_in = false;
  return held_in ? v : allow_for_remainders(s, x, v);
}
