#ifndef SKETCHLM_READ_SETTINGS_H
#define SKETCHLM_READ_SETTINGS_H

#include "solver/methods.h"
#include "values.h"

/* From a sketchlm_control() list to which R has added a `seed`. A missing setting is zero. */
settings read_settings(SEXP control, size_t d);

/* NULL for "auto". */
const method *read_method(SEXP name);

#endif
