/* From the list that R/design.R describes to a design. Nothing is copied. */
#ifndef SKETCHLM_READ_DESIGN_H
#define SKETCHLM_READ_DESIGN_H

#include "design/design.h"
#include "values.h"

/* A numeric vector or matrix of `length` rows, a list of `codes` and `coding`, or NULL. */
variable read_variable(SEXP x, size_t length);

/* NULL for all `length` rows, or the index of some. */
row_range read_rows(SEXP rows, size_t length);

/* `control` gives the threads. */
design read_design(SEXP spec, SEXP control);

/* The same for a design whose effects need have no tables yet. */
design read_design_to_absorb(SEXP spec, SEXP control);

#endif
