#include "constraint/built_in.h"

/* From the most specialized method to the most general. */
static const set_kind *const KINDS[] = {
    &set_box_pivoting, &set_box_l1,       &set_box_penalty,       &set_l2_ball,
    &set_working_set,  &set_intersection, &set_wide_intersection, NULL};

static const set_kind *const NONE[] = {NULL};

projector built_in_projector(const region *w, const metric *r) {
  return projector_of_kinds(region_is_everything(w) ? NONE : KINDS, w, r);
}
