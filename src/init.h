/* The .Call entries, and what is set up around each. */
#ifndef SKETCHLM_INIT_H
#define SKETCHLM_INIT_H

#include <R_ext/Rdynload.h>

#include "values.h"

extern const R_CallMethodDef ENTRIES[];

/* Every .Call goes through here, which gives it a pool of scratch memory of its own. */
SEXP run_entry(SEXP (*entry)(void *arguments), SEXP *arguments);

#endif
