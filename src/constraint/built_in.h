#ifndef SKETCHLM_BUILT_IN_H
#define SKETCHLM_BUILT_IN_H

#include "constraint/projector.h"

/* A projector onto a W that has no user's set. */
projector built_in_projector(const region *w, const metric *r);

#endif
