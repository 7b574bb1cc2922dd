#ifndef SKETCHLM_MOMENTS_H
#define SKETCHLM_MOMENTS_H

#include "design/design.h"

/* The mean of each column of A, and the norm of its deviations from that mean, in the user's units.
 * If `weighted`, each row counts by its share of the total weight, so the norm is a standard
 * deviation. Otherwise rows of weight zero are left out, and the others count once each. */
void design_moments(design *a, bool weighted, double *mean, double *spread);

#endif
