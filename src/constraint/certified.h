/* A projection that the certificate has checked. One that fails the check is done again by the
 * polyhedral solver on wide factors, and then also without the columns that are too faint to
 * matter. */
#ifndef SKETCHLM_CERTIFIED_H
#define SKETCHLM_CERTIFIED_H

#include "constraint/user_sets.h"
#include "region/certificate.h"

/* The best answer's evidence, and the multipliers of its bounds. */
typedef struct {
  evidence e;
  double *box;
} proof;

proof proof_new(const region *w);

/* The minimum of |Rx - z|^2 + outside^2 over W. `response` is as in a claim. */
verdict project_certified(projector *p, const double *z, double outside, double response, double *x,
                          proof *found);

#endif
