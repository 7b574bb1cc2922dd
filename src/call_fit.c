/* .Call entries that solve or factor a design. */
#include <math.h>

#include "calls.h"
#include "design/range.h"
#include "driver/cost.h"
#include "driver/fit.h"
#include "driver/reduced.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"
#include "read_design.h"
#include "read_region.h"
#include "read_settings.h"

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
  if (k == 1 && outcomes->projection)
    set_field(value, "projection", Rf_mkString(outcomes->projection));
  for (size_t r = 0; r < k; r++) {
    status[r] = (int)outcomes[r].status;
    iterations[r] = (double)outcomes[r].iterations;
    gap[r] = outcomes[r].gap;
    miss[r] = outcomes[r].miss;
  }
}

/* Rows that were appended to a reduced problem can raise its rank above its count. */
static design read_reduced(SEXP spec, SEXP control, factor *scaled) {
  *scaled = read_factor_of(spec);
  SEXP aliased = field(spec, "aliased");
  require(Rf_isLogical(aliased) && length_of(aliased) == scaled->d, "reduced problem");
  size_t rank = 0;
  for (size_t j = 0; j < scaled->d; j++)
    rank += !LOGICAL_RO(aliased)[j];
  return design_of_factor(scaled, max_size(field_size(spec, "count"), rank),
                          threads_allowed(field_size(control, "threads")));
}

static method choose_method(problem *p, SEXP name, bool reduced) {
  const method *const named = read_method(name);
  if (reduced) {
    require(!named || named->solve == solve_direct, "method for a reduced problem");
    return (method){.name = "direct", .solve = solve_reduced};
  }
  require(!named || method_takes(named, p->w), "method for this region");
  return named ? *named : method_for_problem(p);
}

/* Runs a method, and writes all that a fit has beyond its coefficients and outcomes. */
static void solve_into(SEXP value, problem *p, method m) {
  const design *const a = p->a;
  const size_t normals = 1 + p->w->ball_count + p->w->user_set_count;
  p->gradient = new_matrix(value, "gradient", a->d, a->k);
  p->residuals = new_doubles(value, "residuals", a->n * a->k);
  p->fitted = new_doubles(value, "fitted", a->n * a->k);
  p->multipliers = new_matrix(value, "multipliers", p->w->row_count, a->k);
  p->normals = new_matrix(value, "normals", normals * a->d, a->k);
  p->squares = new_doubles(value, "residual_norm", a->k);
  solve_problem(p, m.solve);
  set_field(value, "method", Rf_mkString(m.name));
  set_field(value, "factor", factor_value(a, &p->pre));
  if (p->set.trace) set_field(value, "trace", trace_value(p->trace));
}

/* `spec` is a design or a reduced problem. `values` is NULL, or as solve_path() takes them, for a
 * reduced problem. R/solve.R describes the result. */
SEXP call_solve(SEXP spec, SEXP region_spec, SEXP method_name, SEXP control, SEXP values) {
  const bool reduced = !Rf_isNull(field(spec, "rho")), path = !Rf_isNull(values);
  factor known = {0};
  design a = reduced ? read_reduced(spec, control, &known) : read_design(spec, control);
  const region w = read_region(region_spec, a.d);
  const size_t count = path ? length_of(values) : a.k;
  const char *names[] = {"coefficients",  "status",      "gap",        "miss",
                         "iterations",    "multipliers", "normals",    "gradient",
                         "residual_norm", "residuals",   "fitted",     "method",
                         "factor",        "trace",       "projection", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  problem p = {.a = &a,
               .w = &w,
               .set = read_settings(control, a.d),
               .x = new_matrix(value, "coefficients", a.d, count),
               .outcomes = scratch(count, sizeof(outcome)),
               .pre.whole = known};
  if (path) {
    require(reduced && a.k == 1, "problem for a path");
    solve_path(&p, doubles_of(values, count), count);
  } else {
    solve_into(value, &p, choose_method(&p, method_name, reduced));
  }
  write_outcomes(value, p.outcomes, count);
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
