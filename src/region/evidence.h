/* What a solver offers to show that its answer is the minimum of |Rx - z| over W: a residual, and
 * a normal to each part of W, which should add up to R' residual. The certificate trusts none of
 * it. The box needs no normal and the penalty no slope, since those are what the others leave. */
#ifndef SKETCHLM_EVIDENCE_H
#define SKETCHLM_EVIDENCE_H

#include "kernel/wide.h"
#include "region/region.h"

typedef struct {
  double *point;        /* d: the answer, which tells what bounds it lies on */
  wide_vector residual; /* d, of which the rank are used: z - Rx, before x was rounded */
  wide_vector rows;     /* a multiplier for each row, positive at its upper limit */
  wide_vector normals;  /* d for each ball, then for each user's set */
  double *anchors;      /* d for each user's set: a point of it that has that normal */
} evidence;

evidence evidence_new(const region *w);

/* No residual and no normals. */
void evidence_clear(const region *w, evidence *e);

void evidence_copy(const region *w, const evidence *from, evidence *to);

static inline wide_vector evidence_normal(const region *w, const evidence *e, size_t set) {
  return wide_from(e->normals, set * w->d);
}

#endif
