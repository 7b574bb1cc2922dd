#include "driver/driver.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include <R_ext/Print.h>

#include "design/residual.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"

static const double SECONDS_BETWEEN_REPORTS = 2;

void driver_each_response(problem *p, void (*solve)(run *s, void *shared), void *shared) {
  run s;
  run_init(&s, p);
  for (size_t response = 0; response < p->a->k; response++) {
    run_select(&s, response);
    solve(&s, shared);
  }
}

void run_init(run *s, problem *p) {
  *s = (run){.p = p,
             .set = &p->set,
             .r = &p->pre.r,
             .evaluated = scratch_doubles(p->a->d),
             .work = scratch_doubles(3 * p->a->d)};
}

void run_select(run *s, size_t response) {
  const problem *const p = s->p;
  const size_t d = p->a->d;
  const int unit = p->a->response_exponent[response];
  if (!s->x || unit != s->a.response_exponent[0]) {
    int *const exponent = scratch(d, sizeof(int));
    for (size_t j = 0; j < d; j++)
      exponent[j] = p->a->exponent[j] - unit;
    region w = *p->w;
    w.cost.shift += unit + p->a->weight_exponent;
    s->w = region_rescaled(&w, exponent);
    s->onto = projector_new(&s->w, s->r);
    s->found = proof_new(&s->w);
  }
  s->onto.cold = true;
  run_set_length(s, 1);
  s->response = response;
  s->a = design_with_response(p->a, response);
  s->x = p->x + response * d;
  s->gradient = p->gradient + response * d;
  s->squares = p->squares + response;
  s->out = p->outcomes + response;
  *s->out = (outcome){.status = FIT_CONVERGED};
  s->next_record = 0;
  s->fallback = (double)INFINITY;
  for (size_t j = 0; j < d; j++)
    s->evaluated[j] = (double)NAN;
}

void run_set_length(run *s, double length) {
  s->w.cost.strength = length * s->p->w->cost.strength;
}

penalty run_penalty(const run *s) {
  penalty cost = s->w.cost;
  cost.strength = s->p->w->cost.strength;
  return cost;
}

void run_start(run *s) {
  if (!s->set->start) {
    project(&s->onto, s->r->z + s->response * s->r->rank, s->x);
    return;
  }
  for (size_t j = 0; j < s->a.d; j++)
    s->x[j] = ldexp(s->set->start[j], s->a.response_exponent[0] - s->a.exponent[j]);
  double *const z = scratch_doubles(s->r->rank);
  metric_apply(s->r, s->x, z);
  project(&s->onto, z, s->x);
}

void run_evaluate(run *s, const double *x) {
  const size_t first = s->response * s->a.n;
  design_residuals(&s->a, &(residual_pass){x, 1, s->squares, s->gradient, s->p->residuals + first,
                                           s->p->fitted + first, false});
  memcpy(s->evaluated, x, s->a.d * sizeof(double));
}

static void record(run *s, const double *x, double objective) {
  problem *const p = s->p;
  const double now = clock_seconds();
  if (isnan(objective))
    design_residuals(&s->a, &(residual_pass){.x = x, .count = 1, .squares = &objective});
  const penalty cost = run_penalty(s);
  objective += penalty_at(&cost, s->a.d, x);
  trace_record *const entry = scratch(1, sizeof(trace_record));
  const int unit = s->a.response_exponent[0] + s->a.weight_exponent;
  *entry = (trace_record){s->response, s->out->iterations, now - p->clock_origin,
                          ldexp(fmin(objective, s->fallback), -2 * unit), p->trace};
  p->trace = entry;
  p->clock_origin += clock_seconds() - now;
  s->next_record = entry->iteration + max_size(1, entry->iteration / 10);
}

bool run_wants_record(const run *s) {
  return s->set->trace && s->out->iterations >= s->next_record;
}

void run_observe(run *s, const double *x, double objective) {
  check_interrupt();
  if (run_wants_record(s) || (s->set->trace && !isnan(objective))) record(s, x, objective);
  if (s->set->progress && clock_seconds() - s->p->last_report >= SECONDS_BETWEEN_REPORTS) {
    s->p->last_report = clock_seconds();
    REprintf("sketchlm: iteration %.0f, gap %.1e, %.0f s\n", (double)s->out->iterations,
             s->out->gap, s->p->last_report - s->p->clock_origin);
  }
}

bool run_out_of_iterations(run *s, size_t usual) {
  if (s->out->iterations < (s->set->max_iter > 0 ? s->set->max_iter : usual)) return false;
  s->out->status = FIT_OUT_OF_ITERATIONS;
  return true;
}

double run_response_norm(const run *s) {
  return factor_column_norm(&s->p->pre.whole, s->a.d + s->response);
}

double run_rounding(const run *s, const double *x) {
  return 4 * DBL_EPSILON * (run_response_norm(s) + metric_magnitude(s->r, x));
}

void run_set_gap(run *s, double excess, double objective) {
  if (sqrt(objective) <= run_rounding(s, s->x))
    s->out->gap = 0;
  else
    s->out->gap = excess < objective ? excess / (objective - excess) : (double)INFINITY;
}

void run_record_last(run *s) {
  const trace_record *const last = s->p->trace;
  if (s->set->trace &&
      !(last && last->response == s->response && last->iteration == s->out->iterations))
    record(s, s->x, *s->squares);
}
