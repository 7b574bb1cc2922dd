/* The table of methods, and the choice among them. */
#ifndef SKETCHLM_METHODS_H
#define SKETCHLM_METHODS_H

#include "solver/solver.h"

/* NULL past the last. */
const method *method_at(size_t index);

/* "auto": the faster of the direct method and pwGradient, judged from the shape alone. */
const method *method_for_shape(const problem *p);

#endif
