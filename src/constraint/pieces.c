#include "constraint/pieces.h"

#include <float.h>
#include <math.h>

#include "constraint/built_in.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"

static piece piece_new(size_t d) {
  return (piece){.d = d,
                 .weight = scratch_doubles(d),
                 .shift = scratch_doubles(d),
                 .away = scratch_doubles(d),
                 .nearest = scratch_doubles(d),
                 .work = scratch_doubles(d)};
}

/* A user's set needs a metric that is Euclidean in the user's units. The pieces all share it, or
 * the penalty that suits one would drown another. */
static double *shared_weights(const int *exponent, const metric *r) {
  double least = (double)INFINITY;
  for (size_t j = 0; j < r->d; j++)
    least = fmin(least, ldexp(fabs(metric_row(r, j)[j]), exponent[0] - exponent[j]));
  double *const weight = scratch_doubles(r->d);
  for (size_t j = 0; j < r->d; j++)
    weight[j] = fmax(ldexp(least, exponent[j] - exponent[0]), DBL_MIN);
  return weight;
}

static piece piece_of_user(const user_set *user, size_t d, const double *weight) {
  piece p = piece_new(d);
  p.user = user;
  for (size_t i = 0; i < user->count; i++)
    p.weight[user->on[i]] = weight[user->on[i]];
  return p;
}

static bool is_limited(const region *w, size_t j) {
  bool limited = isfinite(w->lower[j]) || isfinite(w->upper[j]);
  limited = limited || penalty_price(&w->cost, j) > 0 || penalty_ridge(&w->cost, j) > 0;
  for (size_t b = 0; b < w->ball_count; b++)
    limited = limited || w->balls[b].weight[j] > 0;
  for (size_t i = 0; i < w->row_count; i++)
    limited = limited || w->rows[i * w->d + j] != 0;
  return limited;
}

static piece piece_of_rest(region *rest, const double *weight) {
  piece p = piece_new(rest->d);
  for (size_t j = 0; j < rest->d; j++)
    if (is_limited(rest, j)) p.weight[j] = weight[j];
  p.rest = built_in_projector(rest, diagonal_metric(rest->d, weight));
  p.cost = &rest->cost;
  p.found = evidence_new(rest);
  return p;
}

piece *pieces_new(const region *w, const metric *r, size_t *count) {
  const double *const weight = shared_weights(w->user_sets[0].exponent, r);
  piece *const pieces = scratch(w->user_set_count + 1, sizeof(piece));
  for (*count = 0; *count < w->user_set_count; ++*count)
    pieces[*count] = piece_of_user(w->user_sets + *count, r->d, weight);
  region *const rest = scratch(1, sizeof(region));
  *rest = *w;
  rest->user_set_count = 0;
  if (!region_is_everything(rest)) pieces[(*count)++] = piece_of_rest(rest, weight);
  return pieces;
}

void piece_project(piece *p, const double *x, double strength) {
  const user_set *const user = p->user;
  for (size_t j = 0; j < p->d; j++)
    p->away[j] = p->nearest[j] = x[j] + p->shift[j];
  if (user) {
    bool finite = true;
    for (size_t i = 0; i < user->count; i++) {
      p->work[i] = ldexp(p->away[user->on[i]], user->exponent[user->on[i]]);
      finite = finite && isfinite(p->work[i]);
    }
    if (finite) user->project(user->context, user->count, p->work);
    for (size_t i = 0; i < user->count; i++)
      p->nearest[user->on[i]] = ldexp(p->work[i], -user->exponent[user->on[i]]);
  } else {
    p->cost->strength = strength;
    kernel->multiply(p->d, p->rest.r->norm, p->away, p->work);
    project(&p->rest, p->work, p->nearest);
  }
  for (size_t j = 0; j < p->d; j++)
    p->away[j] = p->weight[j] > 0 ? p->away[j] - p->nearest[j] : 0;
}

void piece_add_evidence(piece *p, double factor, evidence *e) {
  const region *const rest = p->rest.w;
  projector_evidence(&p->rest, p->work, p->nearest, &p->found);
  wide_axpy(rest->row_count, wide_of(factor), view_of(p->found.rows), e->rows);
  wide_axpy(rest->ball_count * p->d, wide_of(factor), view_of(p->found.normals), e->normals);
}
