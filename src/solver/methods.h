/* The table of methods, and the choice among them. */
#ifndef SKETCHLM_METHODS_H
#define SKETCHLM_METHODS_H

#include "solver/solver.h"

/* NULL past the last. */
const method *method_at(size_t index);

/* "auto": the direct method or pwGradient, whichever should be the faster. Where the shape does not
 * settle that, it factors a sample of the rows, and leaves that in p->pre.whole for the method. */
const method *method_for_problem(problem *p);

#endif
