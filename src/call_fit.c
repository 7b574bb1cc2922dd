/* .Call entries that solve or factor a design. */
#include <math.h>

#include "calls.h"
#include "design/range.h"
#include "driver/cost.h"
#include "driver/fit.h"
#include "kernel/runtime.h"
#include "read_design.h"
#include "read_region.h"
#include "read_settings.h"
#include "solver/methods.h"

/* The factor in the user's units, with the decision on rank beside it. */
static SEXP factor_value(const design *a, const preconditioner *pre) {
  const char *names[] = {"r", "z", "rho", "aliased", "sketch_size", "count", "weight", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  const size_t d = a->d;
  double *const r = new_matrix(value, "r", d, d), *const z = new_matrix(value, "z", d, a->k);
  double *const rho = new_doubles(value, "rho", a->k);
  int *const aliased = new_integers(value, "aliased", LGLSXP, d);
  for (size_t j = 0; j < d + a->k; j++) {
    const double unit = ldexp(1, -a->exponent[j]), weight_unit = ldexp(1, -a->weight_exponent);
    double *const column = j < d ? r + j * d : z + (j - d) * d;
    for (size_t i = 0; i < d; i++)
      column[i] = factor_column(&pre->whole, j)[i] * unit * weight_unit;
    if (j < d)
      aliased[j] = pre->r.aliased[j];
    else
      rho[j - d] = *factor_pivot(&pre->whole, j) * unit * weight_unit;
  }
  *new_doubles(value, "sketch_size", 1) = (double)(pre->sketch_size * pre->parts);
  *new_doubles(value, "count", 1) = (double)a->observations;
  UNPROTECT(1);
  return value;
}

static SEXP trace_value(const trace_record *last) {
  size_t count = 0;
  for (const trace_record *at = last; at; at = at->previous)
    count++;
  const char *names[] = {"iteration", "seconds", "objective", "response", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  double *const iteration = new_doubles(value, "iteration", count);
  double *const seconds = new_doubles(value, "seconds", count);
  double *const objective = new_doubles(value, "objective", count);
  int *const response = new_integers(value, "response", INTSXP, count);
  for (const trace_record *at = last; at; at = at->previous) {
    iteration[--count] = (double)at->iteration;
    seconds[count] = at->seconds;
    objective[count] = at->objective;
    response[count] = (int)at->response + 1;
  }
  UNPROTECT(1);
  return value;
}

static void write_outcomes(SEXP value, const outcome *outcomes, size_t k) {
  int *const status = new_integers(value, "status", INTSXP, k);
  double *const iterations = new_doubles(value, "iterations", k);
  double *const gap = new_doubles(value, "gap", k), *const miss = new_doubles(value, "miss", k);
  for (size_t r = 0; r < k; r++) {
    status[r] = (int)outcomes[r].status;
    iterations[r] = (double)outcomes[r].iterations;
    gap[r] = outcomes[r].gap;
    miss[r] = outcomes[r].miss;
  }
}

SEXP call_fit(SEXP design_spec, SEXP region_spec, SEXP method_name, SEXP control) {
  design a = read_design(design_spec, control);
  const region w = read_region(region_spec, a.d);
  const char *names[] = {"coefficients",  "gradient",    "residuals",    "fitted",
                         "residual_norm", "status",      "iterations",   "gap",
                         "method",        "factor",      "observations", "trace",
                         "miss",          "multipliers", "normals",      ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  problem p = {.a = &a,
               .w = &w,
               .set = read_settings(control, a.d),
               .x = new_matrix(value, "coefficients", a.d, a.k),
               .gradient = new_matrix(value, "gradient", a.d, a.k),
               .residuals = new_doubles(value, "residuals", a.n * a.k),
               .fitted = new_doubles(value, "fitted", a.n * a.k),
               .multipliers = new_matrix(value, "multipliers", w.row_count, a.k),
               .normals =
                   new_matrix(value, "normals", (1 + w.ball_count + w.user_set_count) * a.d, a.k),
               .squares = new_doubles(value, "residual_norm", a.k),
               .outcomes = scratch(a.k, sizeof(outcome))};
  const method *m = read_method(method_name);
  if (!m) m = method_for_problem(&p);
  require(m != &method_lsqr || region_is_everything(&w), "constraint for LSQR");
  require(m == &method_direct || m == &method_pw_gradient || !region_has_penalty(&w),
          "method for a penalty");
  solve_problem(&p, m->solve);

  write_outcomes(value, p.outcomes, a.k);
  set_field(value, "method", Rf_mkString(m->name));
  set_field(value, "factor", factor_value(&a, &p.pre));
  *new_integers(value, "observations", INTSXP, 1) = (int)a.observations;
  if (p.set.trace) set_field(value, "trace", trace_value(p.trace));
  UNPROTECT(1);
  return value;
}

SEXP call_factor(SEXP design_spec, SEXP control) {
  design a = read_design(design_spec, control);
  const preconditioner pre = precondition_exactly(&a, NULL, field_number(control, "rank_tol"));
  SEXP value = PROTECT(factor_value(&a, &pre));
  *new_doubles(value, "weight", 1) = design_total_weight(&a);
  UNPROTECT(1);
  return value;
}

SEXP call_preconditioner(SEXP design_spec, SEXP control) {
  design a = read_design(design_spec, control);
  /* The default size is the one for a fit of one response. */
  design with_response = a;
  with_response.k = 1;
  const problem p = {.a = &with_response, .set = read_settings(control, a.d)};
  const preconditioner pre = precondition_by_sketch(&a, sketch_for(&p), p.set.rank_tol);
  return factor_value(&a, &pre);
}
