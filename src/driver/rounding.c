#include "driver/rounding.h"

#include <float.h>

#include "precondition/rank.h"

/* The share of the objective that rounding may have in a fit that has converged. */
static const double MOST_SHARE = 0.05;

/* A residual below this fraction of the response is that of an exact fit, whatever it is made of.
 */
static const double EXACT_FIT = 1e-8;

void allow_for_rounding(const preconditioner *pre, rounded_answer answer, outcome *out) {
  const metric *const r = &pre->r;
  const double response = factor_column_norm(&pre->whole, r->d + answer.response);
  const double misfit = factor_misfit(&pre->whole, answer.response, answer.x);
  const double objective = misfit * misfit + answer.penalty;
  if (sqrt(objective) <= 16 * DBL_EPSILON * response) return;

  const double rounding = fit_rounding(r, answer.x);
  const double seen = isnan(answer.squares) ? 0 : fabs(answer.squares - misfit * misfit);
  const double excess = seen + rounding * (2 * misfit + rounding);

  const double residual = isnan(answer.squares) ? misfit + rounding : sqrt(answer.squares);
  if (out->status == FIT_CONVERGED && residual > EXACT_FIT * response &&
      fmax(seen, rounding * rounding) > MOST_SHARE * objective)
    out->status = FIT_LOST_IN_ROUNDING;
  const double widening = excess < objective ? objective / (objective - excess) : (double)INFINITY;
  out->gap = (1 + out->gap) * widening - 1;
}
