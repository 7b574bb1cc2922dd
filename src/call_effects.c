/* The .Call entries for absorbed effects. R/design-absorb.R describes what they take and give. */
#include <math.h>
#include <string.h>

#include "calls.h"
#include "design/residual.h"
#include "effects/absorb.h"
#include "effects/redundancy.h"
#include "kernel/runtime.h"
#include "precondition/metric.h"
#include "read_design.h"
#include "read_region.h"

/* The arrays that each effect has in the result. */
typedef struct {
  double **table;
  int **signature, **emptied;
} effect_arrays;

static effect_arrays new_effects(SEXP value, const design *a, const level_totals *totals) {
  const size_t count = a->effect_count;
  const effect_arrays of = {scratch(count, sizeof(double *)), scratch(count, sizeof(int *)),
                            scratch(count, sizeof(int *))};
  SEXP effects = set_field(value, "effects", Rf_allocVector(VECSXP, (R_xlen_t)count));
  for (size_t f = 0; f < count; f++) {
    const char *names[] = {"table", "weight", "signature", "emptied", ""};
    SEXP effect = SET_VECTOR_ELT(effects, (R_xlen_t)f, Rf_mkNamed(VECSXP, names));
    const size_t levels = a->effects[f].codes.levels;
    of.table[f] = new_matrix(effect, "table", a->d + a->k, levels);
    of.signature[f] = new_integers(effect, "signature", INTSXP, levels);
    of.emptied[f] = new_integers(effect, "emptied", LGLSXP, levels);
    double *const weight = new_doubles(effect, "weight", levels);
    const double unit = ldexp(1, -a->weight_exponent);
    for (size_t level = 0; level < levels; level++)
      weight[level] = totals[f].weight[level] * unit * unit;
  }
  return of;
}

static void write_components(SEXP link, const char *name, const int *component, size_t levels) {
  memcpy(new_integers(link, name, INTSXP, levels), component, levels * sizeof(int));
}

static void write_links(SEXP value, const design *a, const effect_link *links) {
  SEXP list = set_field(value, "links", Rf_allocVector(VECSXP, (R_xlen_t)a->effect_count - 1));
  for (size_t l = 0; links && l + 1 < a->effect_count; l++) {
    const char *names[] = {"parent", "child", "of_parent", "of_child", ""};
    SEXP link = SET_VECTOR_ELT(list, (R_xlen_t)l, Rf_mkNamed(VECSXP, names));
    *new_integers(link, "parent", INTSXP, 1) = (int)links[l].parent + 1;
    *new_integers(link, "child", INTSXP, 1) = (int)links[l].child + 1;
    write_components(link, "of_parent", links[l].of_parent,
                     a->effects[links[l].parent].codes.levels);
    write_components(link, "of_child", links[l].of_child, a->effects[links[l].child].codes.levels);
  }
}

/* `settings` has the `threads`, the most `iterations`, and the most `factored` unknowns. */
SEXP call_absorb(SEXP design_spec, SEXP settings) {
  design a = read_design_to_absorb(design_spec, settings);
  require(a.effect_count > 0 && a.k > 0, "design with effects");
  const char *names[] = {"effects", "links",      "rank",   "rank_is_exact", "singletons",
                         "norms",   "remainders", "errors", "iterations",    "route",
                         ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names)), repeats = field(design_spec, "repeats");
  const level_totals *const totals = count_levels(&a);
  const effect_arrays of = new_effects(value, &a, totals);
  *new_doubles(value, "singletons", 1) = (double)find_singletons(
      &a, totals, Rf_isNull(repeats) ? NULL : doubles_of(repeats, a.n), of.emptied);

  const grouped_rows rows = a.effect_count > 1 ? group_rows(&a, totals) : (grouped_rows){0};
  const grouped_rows *const by = a.effect_count > 1 ? &rows : NULL;
  const effect_link *const links = by ? link_effects(&a, totals, by) : NULL;
  write_links(value, &a, links);
  const redundancy redundant = find_redundancy(&a, totals, by, links, of.signature);
  *new_integers(value, "rank", INTSXP, 1) = (int)redundant.rank;
  *new_integers(value, "rank_is_exact", LGLSXP, 1) = redundant.exact;

  const bool factored = redundant.exact && rows.unknowns <= field_size(settings, "factored");
  absorption job = {.totals = totals,
                    .by = by,
                    .is_reference = factored ? redundant.is_reference : NULL,
                    .most_iterations = field_size(settings, "iterations"),
                    .tables = of.table,
                    .norm = new_doubles(value, "norms", a.d + a.k),
                    .remainder = new_doubles(value, "remainders", a.d + a.k),
                    .error = new_doubles(value, "errors", a.d + a.k)};
  absorb_effects(&a, &job);
  static const char *const routes[] = {"diagonal", "dense", "sampled"};
  set_field(value, "route", Rf_mkString(by ? routes[job.route] : "means"));
  *new_integers(value, "iterations", INTSXP, 1) = (int)job.iterations;
  UNPROTECT(1);
  return value;
}

/* The `r`, `z` and `rho` of a reduced problem, with a zero row for each column that is dependent by
 * the `rule`. That has the `rank_tol`, `norms`, `errors` and `most` of a rank_rule. */
SEXP call_drop_absorbed(SEXP reduced, SEXP rule) {
  factor f = read_factor_of(reduced);
  factor_drop_dependent(&f, (rank_rule){.own = field_number(rule, "rank_tol"),
                                        .most = field_size(rule, "most"),
                                        .norms = doubles_of(field(rule, "norms"), f.d),
                                        .errors = doubles_of(field(rule, "errors"), f.d)});
  const char *names[] = {"r", "z", "rho", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  memcpy(new_matrix(value, "r", f.d, f.d), f.r, f.d * f.d * sizeof(double));
  memcpy(new_matrix(value, "z", f.d, f.k), factor_column(&f, f.d), f.d * f.k * sizeof(double));
  memcpy(new_doubles(value, "rho", f.k), f.rho, f.k * sizeof(double));
  UNPROTECT(1);
  return value;
}

/* list(residuals, fitted) at the coefficients `x`, which have a column for each response. */
SEXP call_residuals(SEXP design_spec, SEXP x, SEXP control) {
  const design a = read_design(design_spec, control);
  const char *names[] = {"residuals", "fitted", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  design_residuals(&a, &(residual_pass){.x = doubles_of(x, a.d * a.k),
                                        .count = a.k,
                                        .residuals = new_doubles(value, "residuals", a.n * a.k),
                                        .fitted = new_doubles(value, "fitted", a.n * a.k)});
  UNPROTECT(1);
  return value;
}
