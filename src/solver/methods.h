/* The table of methods, and the choice among them. */
#ifndef SKETCHLM_METHODS_H
#define SKETCHLM_METHODS_H

#include "solver/solver.h"

/* What a method can take, and how it behaves. R reads these through call_method_traits(). */
typedef enum {
  TAKES_CONSTRAINTS = 1,
  TAKES_PENALTY = 2,
  LOW_PRECISION_METHOD = 4, /* by default it stops at a relative error of 1e-3 */
  COPIES_DATA = 8,          /* it always makes a dense copy, padded to a power of two */
  UNPRECONDITIONED = 16     /* it steps without R, so it is slow on correlated columns */
} method_trait;

typedef struct {
  const char *name;
  void (*solve)(problem *p);
  unsigned traits;
} method;

/* NULL past the last. */
const method *method_at(size_t index);

bool method_takes(const method *m, const region *w);

/* "auto": the direct method or pwGradient, whichever should be the faster. Where the shape does not
 * settle that, it factors a sample of the rows, and leaves that in p->pre.whole for the method. */
method method_for_problem(problem *p);

#endif
