/* The .Call entry for a whole path. */
#include "calls.h"
#include "constraint/path.h"
#include "read_region.h"

/* `whole` is from C_factor, for one response. `values` are as for solve_path(). */
SEXP call_path(SEXP whole, SEXP region_spec, SEXP values, SEXP control) {
  const size_t count = Rf_isNull(values) ? 1 : length_of(values);
  const factor f = read_factor_of(whole);
  const region w = read_region(region_spec, f.d);
  require(Rf_isNull(values) || w.ball_count > 0 || region_has_penalty(&w), "region of a path");
  const path_problem problem = {&f, field_number(control, "rank_tol"), &w};
  const char *names[] = {"coefficients", "holds", "gap", "miss", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  double *const x = new_matrix(value, "coefficients", f.d, count);
  const double *const given = Rf_isNull(values) ? NULL : doubles_of(values, count);
  write_verdict(value, solve_path(&problem, given, count, x));
  UNPROTECT(1);
  return value;
}
