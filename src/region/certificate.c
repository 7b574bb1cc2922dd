#include "region/certificate.h"

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"
#include "region/membership.h"
#include "region/reach.h"

/* On the gap. A user's set is solved by iteration, and is met less closely too. */
static const double TOLERANCE = 1e-10, USER_SET_TOLERANCE = 1e-6, USER_SET_MISS = 1e-8;
static const double USER_SET_EXACT = 1e-10;
/* The rounding of this code's own sums. */
static const double OWN_ROUNDING = 0x1p-92;
/* Coefficients whose terms cancel beyond this earn no more allowance for their rounding. */
static const double MOST_CANCELLATION = 1e9;
/* In a proof that W is empty: what passes for zero, and what is surely more than rounding. */
static const double VANISHES = 4 * DBL_EPSILON, CLEAR_CONFLICT = 0x1p-40;

/* The sums over the normals that make up the duality gap. */
typedef struct {
  wide_vector dual_residual; /* d: R'p less the normals that have been added */
  double *terms;             /* d: the sum of the absolute terms in each entry of that */
  wide slack;                /* the sum of s(v) - v'x */
  double size;               /* the sum of the absolute terms in that */
} gap_sums;

static gap_sums gap_sums_new(size_t d) {
  return (gap_sums){.dual_residual = wide_new(d, true), .terms = scratch_doubles(d)};
}

/* Adds the normal v = multiple times `normal`, whose support function is multiple times
 * `support`. */
static void add_normal_term(gap_sums *l, size_t d, wide multiple, wide_view normal, wide support,
                            const double *x) {
  wide_axpy(d, wide_scaled(multiple, -1), normal, l->dual_residual);
  for (size_t j = 0; j < d; j++)
    l->terms[j] += fabs(multiple.hi * normal.hi[j]);
  const wide room = wide_subtract(support, kernel->dot_wide(d, normal, plain_view(x)));
  l->slack = wide_add(l->slack, wide_multiply(multiple, room));
  l->size += fabs(multiple.hi) * (fabs(support.hi) + absolute_dot(d, normal.hi, x));
}

/* A multiplier of the wrong sign belongs to an infinite limit, and is left out. */
static void add_rows(gap_sums *l, const region *w, const evidence *e, const double *x) {
  for (size_t i = 0; i < w->row_count; i++) {
    const wide multiplier = wide_at(e->rows, i);
    const double limit = multiplier.hi > 0 ? w->row_upper[i] : w->row_lower[i];
    if (multiplier.hi != 0 && isfinite(limit))
      add_normal_term(l, w->d, multiplier, plain_view(region_row(w, i)), wide_of(limit), x);
  }
}

static void add_balls(gap_sums *l, const region *w, const evidence *e, const double *x) {
  const wide_vector v = wide_new(w->d, true), ratio = wide_new(w->d, true);
  for (size_t k = 0; k < w->ball_count; k++) {
    const ball *const b = w->balls + k;
    wide largest = wide_of(0);
    for (size_t j = 0; j < w->d; j++) {
      const wide entry = b->weight[j] > 0 ? wide_at(evidence_normal(w, e, k), j) : wide_of(0);
      const wide share =
          entry.hi == 0 ? entry : wide_divide(entry, wide_of(copysign(b->weight[j], entry.hi)));
      wide_set(v, j, entry);
      wide_set(ratio, j, share);
      if (!(wide_subtract(share, largest).hi <= 0)) largest = share;
    }
    const wide dual_norm = b->norm == 1 ? largest : wide_norm(w->d, view_of(ratio));
    add_normal_term(l, w->d, wide_of(1), view_of(v), wide_multiply(wide_of(b->radius), dual_norm),
                    x);
  }
}

static void add_user_sets(gap_sums *l, const region *w, const evidence *e, const double *x) {
  for (size_t k = 0; k < w->user_set_count; k++) {
    const wide_view v = view_of(evidence_normal(w, e, w->ball_count + k));
    add_normal_term(l, w->d, wide_of(1), v, wide_dot(w->d, v, plain_view(e->anchors + k * w->d)),
                    x);
  }
}

/* The limit whose normal has the sign of entry j of the dual residual. */
static double limit_facing(const gap_sums *l, const double *lower, const double *upper, size_t j) {
  return l->dual_residual.hi[j] > 0 ? upper[j] : lower[j];
}

/* Takes entry j of the dual residual as the multiplier of a limit on x[j]. */
static void add_limit(gap_sums *l, size_t j, double limit, const double *x) {
  l->slack =
      wide_add(l->slack, wide_multiply(wide_at(l->dual_residual, j), exact_sum(limit, -x[j])));
  wide_set(l->dual_residual, j, wide_of(0));
}

/* Adds the penalty's slope at the evidence's point. At zero the l1 term has a range of slopes, and
 * the one that leaves the least dual residual is taken. The same is done near zero, if that adds no
 * more than `cheap` to the gap. */
static void add_penalty(gap_sums *l, const region *w, size_t j, double point, double x,
                        double cheap) {
  const double price = penalty_price(&w->cost, j), root = penalty_root(&w->cost, j);
  const wide smooth = wide_multiply(wide_of(root), exact_product(root, point));
  const wide rest = wide_subtract(wide_at(l->dual_residual, j), smooth);
  const bool near_zero = price * fabs(point) <= cheap && point > w->lower[j] && point < w->upper[j];
  wide slope = wide_of(copysign(price, point));
  if (point == 0 || near_zero)
    slope = fabs(rest.hi) < price ? rest : wide_of(copysign(price, rest.hi));
  wide_set(l->dual_residual, j, wide_subtract(rest, slope));
  l->terms[j] += fabs(smooth.hi) + fabs(slope.hi);
  const double l1_gap = wide_subtract(wide_of(copysign(price, x)), slope).hi * x;
  l->slack = wide_add(l->slack, wide_of(l1_gap + pow(root * (point - x), 2) / 2));
}

/* After add_penalty(): a ridge can take up any dual residual, which adds to the gap an amount that
 * is smaller for a stronger ridge. */
static void add_ridge(gap_sums *l, double root, size_t j, double away, double cheap) {
  if (root == 0) return;
  const double cost = pow(l->dual_residual.hi[j] / root, 2) / 2 + l->dual_residual.hi[j] * away;
  if (!(fabs(cost) <= cheap)) return;
  l->slack = wide_add(l->slack, wide_of(cost));
  wide_set(l->dual_residual, j, wide_of(0));
}

/* |Rx - z|^2 and the penalty. Neither can fall below zero, so this bounds the excess. */
static double whole_excess(const region *w, const metric *r, claim c) {
  return pow(vector_norm(r->rank, c.residual.hi), 2) + penalty_at(&w->cost, w->d, c.x);
}

/* The bound, once R^-T has moved the dual residual into p. Each entry of that residual counts as
 * zero if it is within its `allowance`. */
static double duality_gap(const gap_sums *l, const metric *r, claim c, const evidence *e,
                          const double *allowance) {
  double *const left = scratch_doubles(r->d), *const y = scratch_doubles(r->d);
  for (size_t j = 0; j < r->d; j++) {
    if (!isfinite(l->dual_residual.hi[j]) || !isfinite(allowance[j])) return (double)INFINITY;
    left[j] =
        fabs(l->dual_residual.hi[j]) <= allowance[j] && !r->aliased[j] ? 0 : l->dual_residual.hi[j];
  }
  metric_solve_transposed(r, left, y);
  if (r->rank < r->d) {
    double *const in_range = scratch_doubles(r->d);
    metric_apply_transposed(r, y, in_range);
    for (size_t j = 0; j < r->d; j++)
      if (r->aliased[j] && !(fabs(left[j] - in_range[j]) <= allowance[j])) return (double)INFINITY;
  }
  for (size_t i = 0; i < r->rank; i++)
    y[i] += wide_subtract(view_at(c.residual, i), wide_at(e->residual, i)).hi;
  const double bound = pow(vector_norm(r->rank, y), 2) + 2 * (l->slack.hi + OWN_ROUNDING * l->size);
  return isnan(bound) ? (double)INFINITY : fmax(bound, 0);
}

static const double *rounding_allowance(const region *w, const metric *r, const evidence *e,
                                        const double *terms) {
  const double misfit = vector_norm(r->rank, e->residual.hi);
  const double rounding =
      fmax((8 + 2 * sqrt((double)r->d)) * DBL_EPSILON, r->fragile ? 4 * FRAGILE_ROUNDING : 0);
  double *const allowance = column_units(w, r->norm);
  for (size_t j = 0; j < r->d; j++) {
    const double change = r->aliased[j] ? fmax(4 * metric_tolerance(r, j), rounding) : rounding;
    allowance[j] = change * allowance[j] * misfit + OWN_ROUNDING * terms[j];
  }
  return allowance;
}

/* A column may be so small that R^-T magnifies its dual residual beyond use. Its coefficient then
 * has little effect within the interval where any point better than x must lie, so the end of that
 * interval serves as a limit. */
static void add_reach(gap_sums *l, const region *w, const metric *r, claim c, double allowed) {
  const intervals in = reach_within(w, r, c.x, 2 * sqrt(whole_excess(w, r, c)));
  for (size_t j = 0; j < w->d; j++) {
    const double limit = limit_facing(l, in.lower, in.upper, j);
    if (fabs(l->dual_residual.hi[j] * (limit - c.x[j])) <= allowed / (double)(4 * w->d))
      add_limit(l, j, limit, c.x);
  }
}

/* A bound on the objective less its minimum. Costlier bounds are tried while it is above
 * `allowed`. */
static double bound_excess(const region *w, const metric *r, claim c, const evidence *e,
                           double allowed, double *box) {
  gap_sums l = gap_sums_new(w->d);
  metric_add_gradient(r, view_of(e->residual), l.dual_residual);
  add_rows(&l, w, e, c.x);
  add_balls(&l, w, e, c.x);
  add_user_sets(&l, w, e, c.x);
  const double cheap = allowed / (double)(64 * w->d);
  for (size_t j = 0; j < w->d; j++) {
    if (region_has_penalty(w)) add_penalty(&l, w, j, e->point[j], c.x[j], cheap);
    const bool on_bound = e->point[j] == limit_facing(&l, w->lower, w->upper, j);
    if (box) box[j] = on_bound ? l.dual_residual.hi[j] : 0;
    if (on_bound) add_limit(&l, j, e->point[j], c.x);
  }
  const double *const allowance = rounding_allowance(w, r, e, l.terms);
  double bound = fmin(duality_gap(&l, r, c, e, allowance), whole_excess(w, r, c));
  if (bound > allowed && region_has_penalty(w)) {
    for (size_t j = 0; j < w->d; j++)
      add_ridge(&l, penalty_root(&w->cost, j), j, e->point[j] - c.x[j], 8 * cheap);
    bound = fmin(bound, duality_gap(&l, r, c, e, allowance));
  }
  if (bound <= allowed) return bound;
  add_reach(&l, w, r, c, allowed);
  return fmin(bound, duality_gap(&l, r, c, e, allowance));
}

double certify_inside(const region *w, const metric *r, const double *x, double response) {
  const double miss = region_miss(w, x);
  if (miss > MOST_MISS) return miss;
  if (w->user_set_count == 0) return 0;
  const void *const mark = scratch_mark();
  double *const fits_response = column_units(w, r->norm);
  for (size_t j = 0; j < w->d; j++)
    fits_response[j] = response / fits_response[j];
  const double moved = user_sets_miss(w, x, fits_response);
  scratch_release(mark);
  return moved > USER_SET_MISS ? moved : 0;
}

verdict certify(const region *w, const metric *r, claim c, const evidence *e, double *box) {
  const void *const mark = scratch_mark();
  c.objective += c.curvature * penalty_at(&w->cost, w->d, c.x);
  /* Rounding x to doubles moves the fit by about this much, and f by twice that times its slope. */
  const double scale = c.response + sqrt(c.objective);
  const double rounding =
      8 * DBL_EPSILON * (c.response + fmin(metric_magnitude(r, c.x), MOST_CANCELLATION * scale));
  const double slope = c.curvature * vector_norm(r->rank, c.residual.hi);
  const double tol = fmax(c.tolerance, w->user_set_count > 0 ? USER_SET_TOLERANCE : TOLERANCE);
  /* A residual below this is that of an exact fit. */
  const double exact = fmax(rounding, w->user_set_count > 0 ? USER_SET_EXACT * c.response : 0);
  const double allowed =
      c.objective * tol / (1 + tol) + 2 * rounding * slope + 16 * exact * exact / c.curvature;

  const double excess = c.curvature * bound_excess(w, r, c, e, allowed / c.curvature, box);
  verdict v = {.miss = certify_inside(w, r, c.x, c.response),
               .gap = excess < c.objective ? excess / (c.objective - excess) : (double)INFINITY};
  v.holds = v.miss == 0 && excess <= allowed && isfinite(allowed);
  if (v.miss > 0 || !isfinite(c.objective)) v.gap = (double)INFINITY;
  if (v.holds) v.gap = sqrt(c.objective) <= exact ? 0 : fmin(v.gap, 1);
  scratch_release(mark);
  return v;
}

bool certify_empty(const region *w, const evidence *e) {
  const void *const mark = scratch_mark();
  const double *const x = e->point;
  gap_sums l = gap_sums_new(w->d);
  add_rows(&l, w, e, x);
  add_balls(&l, w, e, x);
  bool balanced = true;
  for (size_t j = 0; j < w->d; j++) {
    if (fabs(l.dual_residual.hi[j]) <= VANISHES * l.terms[j]) continue;
    double limit = limit_facing(&l, w->lower, w->upper, j);
    for (const ball *b = w->balls; b < w->balls + w->ball_count && !isfinite(limit); b++)
      limit = copysign(2 * b->radius / b->weight[j], limit);
    balanced = balanced && isfinite(limit);
    l.size += fabs(l.dual_residual.hi[j] * limit);
    add_limit(&l, j, limit, x);
  }
  scratch_release(mark);
  return balanced && l.slack.hi < -CLEAR_CONFLICT * l.size;
}

bool verdict_beats(verdict a, verdict b) {
  if (a.holds != b.holds) return a.holds;
  return a.miss != b.miss ? a.miss < b.miss : a.gap < b.gap;
}
