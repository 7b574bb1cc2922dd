/* The weights of the F-bar tests, by simulation. */
#ifndef SKETCHLM_CONE_FACES_H
#define SKETCHLM_CONE_FACES_H

#include <stdint.h>

#include "region/certificate.h"

/* Projects `draws` standard normal points onto the cone that the columns of R generate, where `w`
 * is x >= 0. Adds one to counts[i] (rank + 1) for each that lands on a face of i dimensions.
 * Returns the worst verdict. */
verdict count_cone_faces(const region *w, const metric *r, uint64_t seed, size_t draws,
                         double *counts);

#endif
