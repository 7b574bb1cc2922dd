#ifndef SKETCHLM_USER_SETS_H
#define SKETCHLM_USER_SETS_H

#include "constraint/projector.h"

/* A projector onto any W: by iteration if it has a user's set, and else of a built-in kind. */
projector projector_new(const region *w, const metric *r);

/* Whether W is shown to be empty, given that it is not so without the users' sets. */
bool user_sets_are_apart(const region *w);

#endif
