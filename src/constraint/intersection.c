/* Any intersection of a box, linear rows and balls, by the polyhedral solver. That makes two
 * methods: one on plain factors, and a slower one on wide factors for when it fails. */
#include "constraint/intersection.h"

#include "polyhedron/polyhedron.h"
#include "region/reach.h"

static bool accepts(const region *w) {
  return w->user_set_count == 0;
}

static void *create_plain(const region *w, const metric *r) {
  return polyhedron_new(w, r, column_units(w, r->norm), false);
}

static void *create_wide(const region *w, const metric *r) {
  return polyhedron_new(w, r, column_units(w, r->norm), true);
}

static projection_status project_intersection(void *state, const double *z, bool cold, double *x) {
  return polyhedron_minimize(state, z, cold, x) == DUAL_SOLVED ? PROJECTED : PROJECTION_FAILED;
}

static void write_evidence(void *state, const double *z, evidence *e) {
  (void)z;
  polyhedron_evidence(state, 0, e);
}

const set_kind set_intersection = {"intersection", accepts, create_plain, project_intersection,
                                   write_evidence};
const set_kind set_wide_intersection = {"wide_intersection", accepts, create_wide,
                                        project_intersection, write_evidence};

projector intersection_projector(const region *w, const metric *r) {
  static const set_kind *const KINDS[] = {&set_intersection, &set_wide_intersection, NULL};
  return projector_of_kinds(KINDS, w, r);
}
