#ifndef SKETCHLM_INTERSECTION_H
#define SKETCHLM_INTERSECTION_H

#include "constraint/projector.h"

/* A projector that uses the polyhedral solver alone. W has no user's set. */
projector intersection_projector(const region *w, const metric *r);

#endif
