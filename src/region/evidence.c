#include "region/evidence.h"

#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"

static size_t normal_entries(const region *w) {
  return (w->ball_count + w->user_set_count) * w->d;
}

evidence evidence_new(const region *w) {
  return (evidence){scratch_doubles(w->d), wide_new(w->d, true), wide_new(w->row_count, true),
                    wide_new(normal_entries(w), true), scratch_doubles(w->user_set_count * w->d)};
}

void evidence_clear(const region *w, evidence *e) {
  wide_clear(w->d, e->residual);
  wide_clear(w->row_count, e->rows);
  wide_clear(normal_entries(w), e->normals);
}

void evidence_copy(const region *w, const evidence *from, evidence *to) {
  memcpy(to->point, from->point, w->d * sizeof(double));
  memcpy(to->anchors, from->anchors, w->user_set_count * w->d * sizeof(double));
  wide_copy(w->d, view_of(from->residual), to->residual);
  wide_copy(w->row_count, view_of(from->rows), to->rows);
  wide_copy(normal_entries(w), view_of(from->normals), to->normals);
}
