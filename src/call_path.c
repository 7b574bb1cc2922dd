/* The .Call entry for a ball's whole path. */
#include "calls.h"
#include "constraint/path.h"
#include "read_region.h"

/* `whole` is from C_factor, for one response. */
SEXP call_path(SEXP whole, SEXP region_spec, SEXP radii, SEXP control) {
  const size_t count = length_of(radii);
  const factor f = read_factor_of(whole);
  const region w = read_region(region_spec, f.d);
  require(w.ball_count <= 1, "region of a path");
  const path_problem problem = {&f, field_number(control, "rank_tol"), &w};
  const char *names[] = {"coefficients", "holds", "gap", "miss", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  double *const x = new_matrix(value, "coefficients", f.d, count);
  write_verdict(value, solve_path(&problem, doubles_of(radii, count), count, x));
  UNPROTECT(1);
  return value;
}
