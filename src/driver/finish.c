#include "driver/finish.h"

#include "constraint/singular.h"
#include "driver/stopping.h"
#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "precondition/rank.h"

/* The last proof's normals, times `factor`, in the user's units. */
static void report_multipliers(const run *s, double factor) {
  const region *const w = &s->w;
  const size_t sets = 1 + w->ball_count + w->user_set_count;
  const int unit = s->a.response_exponent[0], shared = unit + 2 * s->a.weight_exponent;
  double *const multipliers = s->p->multipliers + s->response * w->row_count;
  for (size_t i = 0; i < w->row_count; i++)
    multipliers[i] = ldexp(factor * s->found.e.rows.hi[i], -shared - unit - w->row_shift[i]);
  for (size_t set = 0; set < sets; set++) {
    const double *const normal =
        set == 0 ? s->found.box : evidence_normal(w, &s->found.e, set - 1).hi;
    for (size_t j = 0; j < w->d; j++)
      s->p->normals[(s->response * sets + set) * w->d + j] =
          ldexp(factor * normal[j], -shared - s->a.exponent[j]);
  }
}

static verdict project_from_x(run *s, const double *step, double outside, double *x) {
  double *const z = s->work;
  metric_apply(s->r, s->x, z);
  if (step) kernel->axpy(s->r->rank, 1, step, z);
  return project_certified(&s->onto, z, outside, run_response_norm(s), x, &s->found);
}

static void take_verdict(run *s, verdict v) {
  s->out->miss = v.miss;
  s->out->gap = v.gap;
  s->out->projection = s->onto.kind && !s->onto.cold ? s->onto.kind->name : NULL;
  if (!v.holds && s->out->status == FIT_CONVERGED) s->out->status = FIT_UNCERTIFIED;
}

void run_step_certified(run *s, const double *step, double outside, double *moved) {
  double *const change = s->work + s->a.d;
  kernel->scale(s->a.d, -1, s->x, change);
  take_verdict(s, project_from_x(s, step, outside, s->x));
  report_multipliers(s, 1);
  kernel->axpy(s->a.d, 1, s->x, change);
  metric_apply(s->r, change, moved);
}

void run_solve_singular(run *s) {
  const void *const mark = scratch_mark();
  singular_solver *const solver = singular_new(&s->p->pre.whole, s->r, &s->w, s->response);
  take_verdict(s, singular_solve(solver, s->x, &s->found));
  report_multipliers(s, 1);
  scratch_release(mark);
}

/* With mu the least curvature that the sketch allows, f is at least mu |R(x' - x) - h / mu|^2 plus
 * a constant, and equals that at x. The minimum of that over W supplies the evidence. */
static verdict judge_answer(run *s) {
  const double mu = expected_curvature(&s->p->pre).least / (s->p->pre.sketch_size > 0 ? SAFETY : 1);
  double *const step = s->work + s->a.d, *const trial = step + s->a.d;
  metric_solve_transposed(s->r, s->gradient, step);
  kernel->scale(s->r->rank, 1 / mu, step, step);
  run_set_length(s, 1 / mu);
  project_from_x(s, step, sqrt(*s->squares), trial);
  report_multipliers(s, mu);
  const claim c = {s->x, plain_view(step), mu, *s->squares, run_response_norm(s), s->set->tol};
  return certify(&s->w, s->r, c, &s->found.e, NULL);
}

void run_finish(run *s, const double *normal) {
  const bool constrained = s->onto.kind != NULL;
  run_set_length(s, 1);
  /* A low-precision method's own estimate of the gap stands, unless it rests on an untrue R. */
  const bool misled = relies_on_aliased(s->r, s->response, s->x);
  /* A warm start may have left weight on an aliased column that the answer can do without. */
  if (constrained &&
      (s->r->rank < s->a.d || certify_inside(&s->w, s->r, s->x, run_response_norm(s)) > 0)) {
    s->onto.cold = true;
    project_from_x(s, normal, sqrt(*s->squares), s->x);
  }
  if (memcmp(s->evaluated, s->x, s->a.d * sizeof(double)) != 0 || s->a.d == 0)
    run_evaluate(s, s->x);
  if (constrained) {
    const verdict v = judge_answer(s);
    if (normal || misled || v.miss > 0 || s->out->status != FIT_CONVERGED) take_verdict(s, v);
  }
  run_record_last(s);
}
