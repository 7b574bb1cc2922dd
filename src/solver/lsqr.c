/* LSQR (Paige and Saunders, 1982) on U = AR^-1, for a problem without constraints.
 *
 * It solves for a correction to x, from the residual there. Its recurrences drift from the true
 * gradient by rounding, so when they claim the tolerance a pass checks it, and LSQR starts again
 * from the true residual if need be. */
#include <math.h>

#include "design/residual.h"
#include "driver/cost.h"
#include "driver/exact_fit.h"
#include "driver/finish.h"
#include "driver/stopping.h"
#include "kernel/kernel.h"
#include "kernel/rotation.h"
#include "kernel/runtime.h"
#include "solver/solver.h"

/* The factor on the gradient past which the recurrences are not trusted. */
static const double DEEPEST = 1e-12;

/* The Golub-Kahan bidiagonalization. With u as the response, one pass of design_residuals() gives
 * both of a step's products. Weights stay in the inner product. */
typedef struct {
  run *s;
  design with_u;
  int unit;     /* the exponent of u as a response */
  double *u;    /* by row of the data */
  double *next; /* u by row of the design, before it is normalized */
  double *v, alpha, beta;
  double *x, *gradient, *product;
} bidiagonal;

static void store_u(bidiagonal *b, double multiple) {
  const design *const a = &b->with_u;
  if (!a->rows) kernel->scale(a->n, multiple, b->next, b->u);
  for (size_t i = 0; a->rows && i < a->n; i++)
    b->u[a->rows[i] - 1] = multiple * b->next[i];
}

static double normalize(size_t n, double *v) {
  const double norm = vector_norm(n, v);
  if (norm > 0) kernel->scale(n, 1 / norm, v, v);
  return norm;
}

/* beta u = b - Ax and alpha v = U'u, from the run's last pass. */
static void begin(bidiagonal *b) {
  const run *const s = b->s;
  b->beta = sqrt(*s->squares);
  kernel->scale(s->a.n, ldexp(1, s->a.response_exponent[0]), b->next, b->next);
  store_u(b, 1 / b->beta);
  metric_solve_transposed(s->r, s->gradient, b->v);
  b->alpha = normalize(s->r->rank, b->v) / b->beta;
}

/* beta u = Uv - alpha u, then alpha v = U'u - beta v. */
static void advance(bidiagonal *b) {
  const metric *const r = b->s->r;
  double squares = 0;
  metric_solve(r, b->v, b->x);
  kernel->scale(r->d, 1 / b->alpha, b->x, b->x);
  design_residuals(&b->with_u,
                   &(residual_pass){b->x, 1, &squares, b->gradient, b->next, NULL, false});
  const double multiple = squares > 0 ? -1 / sqrt(squares) : 0;
  b->beta = b->alpha * sqrt(squares);
  store_u(b, multiple);
  metric_solve_transposed(r, b->gradient, b->product);
  kernel->scale(r->rank, -b->beta, b->v, b->v);
  kernel->axpy(r->rank, multiple, b->product, b->v);
  b->alpha = normalize(r->rank, b->v);
}

/* Iterates until the recurrences put the gradient within the target for stopping. `w` is room for
 * the search direction, which is kept as a change in x. */
static void correct(bidiagonal *b, const stopping *c, double *w) {
  run *const s = b->s;
  const size_t d = s->a.d;
  begin(b);
  const double deepest = DEEPEST * b->alpha * b->beta;
  double phi_bar = b->beta, rho_bar = b->alpha;
  metric_solve(s->r, b->v, w);
  for (;;) {
    advance(b);
    const rotation g = rotation_of(wide_of(rho_bar), wide_of(b->beta), false);
    const double rho = g.length.hi, cosine = g.cosine.hi, sine = g.sine.hi;
    kernel->axpy(d, cosine * phi_bar / rho, w, s->x);
    metric_solve(s->r, b->v, b->x);
    kernel->scale(d, -sine * b->alpha / rho, w, w);
    kernel->axpy(d, 1, b->x, w);
    rho_bar = -cosine * b->alpha;
    phi_bar *= sine;
    s->out->iterations++;

    const double size = fabs(phi_bar * rho_bar), objective = phi_bar * phi_bar;
    if (!(size > fmax(deepest, stopping_target(c, s, objective)))) return;
    if (run_out_of_iterations(s, USUAL_MAX_ITER)) return;
    run_set_gap(s, size * size / c->mu, objective);
    run_observe(s, s->x, (double)NAN);
  }
}

static void solve_response(run *s, void *shared) {
  const size_t d = s->a.d;
  bidiagonal b = {.s = s,
                  .with_u = s->a,
                  .u = shared,
                  .next = s->p->residuals + s->response * s->a.n,
                  .v = scratch_doubles(d),
                  .x = scratch_doubles(d),
                  .gradient = scratch_doubles(d),
                  .product = scratch_doubles(d)};
  b.with_u.response = (variable){.type = VARIABLE_DOUBLE,
                                 .data = b.u,
                                 .length = s->a.response.length,
                                 .width = 1,
                                 .is_remainder = true};
  b.with_u.first_response = 0;
  b.with_u.response_exponent = &b.unit;
  b.with_u.offset.data = NULL;

  double *const h = scratch_doubles(d), *const w = scratch_doubles(d);
  const double *const no_normal = scratch_doubles(d);
  stopping c = stopping_new(s, 0);
  run_start(s);
  for (;;) {
    run_evaluate(s, s->x);
    metric_solve_transposed(s->r, s->gradient, h);
    const bool done = stopping_is_due(&c, s, h, no_normal, *s->squares);
    run_observe(s, s->x, *s->squares);
    s->out->status = FIT_CONVERGED;
    if (done || run_out_of_iterations(s, USUAL_MAX_ITER)) break;
    correct(&b, &c, w);
  }
  run_finish(s, NULL);
}

void solve_lsqr(problem *p) {
  if (precondition_or_finish(p, sketch_for(p)))
    driver_each_response(p, solve_response,
                         scratch_uninitialized(p->a->response.length, sizeof(double)));
}
