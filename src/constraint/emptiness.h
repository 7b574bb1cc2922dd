#ifndef SKETCHLM_EMPTINESS_H
#define SKETCHLM_EMPTINESS_H

#include "region/region.h"

/* True only on proof. The box itself must not be empty. */
bool region_is_empty(const region *w);

#endif
