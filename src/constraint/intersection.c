/* Any intersection of a box, linear rows and balls. Plain factors serve until they fail, and wide
 * ones from then on. */
#include "constraint/set_kind.h"
#include "kernel/runtime.h"
#include "polyhedron/polyhedron.h"
#include "region/reach.h"

typedef struct {
  const region *w;
  const metric *r;
  const double *unit;
  polyhedron *plain, *wide, *last;
} intersection;

static bool accepts(const region *w) {
  return w->user_set_count == 0;
}

static void *create(const region *w, const metric *r) {
  intersection *const s = scratch(1, sizeof(intersection));
  *s = (intersection){.w = w, .r = r, .unit = column_units(w, r->norm)};
  s->last = s->plain = polyhedron_new(w, r, s->unit, false);
  return s;
}

static bool project_intersection(void *state, const double *z, bool cold, double *x) {
  intersection *const s = state;
  if (cold) s->last = s->plain;
  if (polyhedron_minimize(s->last, z, cold, x) == DUAL_SOLVED) return true;
  if (!s->wide) s->wide = polyhedron_new(s->w, s->r, s->unit, true);
  s->last = s->wide;
  return polyhedron_minimize(s->wide, z, true, x) == DUAL_SOLVED;
}

static void testify(void *state, const double *z, evidence *e) {
  (void)z;
  const intersection *const s = state;
  polyhedron_testify(s->last, 0, e);
}

const set_kind set_intersection = {accepts, create, project_intersection, testify};
