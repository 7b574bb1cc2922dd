/* False position, with the rule of Anderson and Bjorck (1973) for an end that does not move. A
 * bisection follows any four steps that did not halve the bracket. */
#include "inference/root.h"

#include <math.h>
#include <stdbool.h>

enum { MOST_STEPS = 300, PATIENCE = 4 };

double find_root(const root_problem *f, root_point below, root_point above) {
  root_point last = above, other = below;
  double earlier_width = above.at - below.at;
  for (int step = 1; step <= MOST_STEPS; step++) {
    const double width = fabs(last.at - other.at);
    if (fabs(last.value) <= f->tolerance || width <= 1e-14 * last.at) break;
    double share = last.value / (last.value - other.value);
    const bool review = step % (PATIENCE + 1) == 0;
    if (!(share > 0 && share < 1) || (review && width > earlier_width / 2)) share = 0.5;
    if (review) earlier_width = width;
    const double at = last.at + share * (other.at - last.at);
    const root_point next = {at, f->value(f->context, at)};
    if ((next.value < 0) != (last.value < 0)) {
      other = last;
    } else {
      const double shrink = 1 - next.value / last.value;
      other.value *= shrink > 0 ? shrink : 0.5;
    }
    last = next;
  }
  return last.at;
}
