/* The connected components of pairs of effects.
 *
 * In a component, a constant can move from the levels of one effect to those of the other without
 * changing any row's sum. Such moves are independent along a tree of pairs, so the tree with the
 * most components gives a lower bound on the redundant levels. For two effects it is exact. */
#ifndef SKETCHLM_COMPONENTS_H
#define SKETCHLM_COMPONENTS_H

#include "effects/groups.h"

typedef struct {
  size_t parent, child; /* effects */
  size_t count;         /* components */
  /* By level: its component, from 1, or 0 for a level without rows. */
  const int *of_parent, *of_child;
} effect_link;

/* One link for each effect but the first, which is the root. A link's parent is the root or the
 * child of an earlier link. */
const effect_link *link_effects(const design *a, const level_totals *totals,
                                const grouped_rows *by);

#endif
