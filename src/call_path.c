/* The .Call entry for a ball's whole path. */
#include "calls.h"
#include "constraint/path.h"
#include "read_region.h"

/* `whole` is from C_factor, for one response. `spec` has the ball's `norm` and `weight`. */
SEXP call_path(SEXP whole, SEXP spec, SEXP radii, SEXP control) {
  const size_t count = length_of(radii);
  const factor f = read_factor_of(whole);
  const path_problem problem = {&f, field_number(control, "rank_tol"),
                                (int)field_number(spec, "norm"),
                                doubles_of(field(spec, "weight"), f.d)};
  const char *names[] = {"coefficients", "holds", "gap", "miss", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  double *const x = new_matrix(value, "coefficients", f.d, count);
  write_verdict(value, solve_path(&problem, doubles_of(radii, count), count, x));
  UNPROTECT(1);
  return value;
}
