/* A way to project onto some kinds of W in the R metric: to find the x in W that minimizes
 * |Rx - z|. To add one, write its file and give it a row in projector.c. */
#ifndef SKETCHLM_SET_KIND_H
#define SKETCHLM_SET_KIND_H

#include "precondition/metric.h"
#include "region/evidence.h"

typedef struct {
  bool (*accepts)(const region *w);
  /* The state keeps pointers to `w` and `r`. Between projections the penalty's strength may
   * change, and a ball's radius may be raised. */
  void *(*create)(const region *w, const metric *r);
  /* Writes the projection of z (rank) to x (d), starting from where the last call ended unless
   * `cold`. A cold start leaves an aliased coefficient at zero unless that would worsen the fit.
   * Returns false if it knows that it failed; only the certificate can say that it did not. It
   * keeps any scratch memory that it takes. */
  bool (*project)(void *state, const double *z, bool cold, double *x);
  /* Writes the residual and the normals for the last projection, to evidence that is clear. */
  void (*testify)(void *state, const double *z, evidence *e);
} set_kind;

extern const set_kind set_box_pivoting, set_box_l1, set_box_penalty, set_l2_ball, set_working_set,
    set_intersection;

#endif
