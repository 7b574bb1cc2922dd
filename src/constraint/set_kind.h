/* A method of projecting onto some kinds of W in the R metric, that is, of finding the x in W that
 * minimizes |Rx - z|. To add one, write its file and give it a row in built_in.c. */
#ifndef SKETCHLM_SET_KIND_H
#define SKETCHLM_SET_KIND_H

#include "precondition/metric.h"
#include "region/evidence.h"

/* Unless a method reports PROJECTED, the projector passes the projection to the next one. */
typedef enum {
  PROJECTED,          /* as far as it knows; only the certificate can confirm that */
  PROJECTION_FAILED,  /* it is tried again at the next cold start */
  PROJECTION_DECLINED /* it does not suit this R, and is not tried again; x may be unwritten */
} projection_status;

typedef struct {
  const char *name;
  bool (*accepts)(const region *w);
  /* The state keeps pointers to `w` and `r`. Between projections the penalty's strength may
   * change, and a ball's radius may be raised. */
  void *(*create)(const region *w, const metric *r);
  /* Writes the projection of z (rank) to x (d), starting from where the last call ended unless
   * `cold`. A cold start leaves an aliased coefficient at zero unless that would worsen the fit.
   * It keeps any scratch memory that it takes. */
  projection_status (*project)(void *state, const double *z, bool cold, double *x);
  /* Writes the residual and the normals for the last projection, to evidence that is clear. */
  void (*write_evidence)(void *state, const double *z, evidence *e);
} set_kind;

extern const set_kind set_box_pivoting, set_box_l1, set_box_penalty, set_l2_ball, set_working_set,
    set_intersection, set_wide_intersection;

#endif
