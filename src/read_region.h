#ifndef SKETCHLM_READ_REGION_H
#define SKETCHLM_READ_REGION_H

#include "region/certificate.h"
#include "values.h"

/* From the list that R/constraint-region.R builds. */
region read_region(SEXP spec, size_t d);

/* A copy of the `r`, `z` and `rho` of a reduced problem. */
factor read_factor_of(SEXP reduced);

/* To a list that has the names `holds`, `gap` and `miss`. */
void write_verdict(SEXP list, verdict v);

#endif
