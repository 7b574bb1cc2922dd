#include "effects/components.h"

#include "kernel/runtime.h"
#include "kernel/threads.h"

/* The levels of two effects, numbered together, as a forest of disjoint sets. */
typedef struct {
  size_t effect[2], levels[2];
  int *above; /* a root has minus the size of its set */
  size_t count;
} level_sets;

typedef struct {
  const grouped_rows *by;
  level_sets *pairs;
} joining;

static int root_of(int *above, int level) {
  while (above[level] >= 0) {
    if (above[above[level]] >= 0) above[level] = above[above[level]];
    level = above[level];
  }
  return level;
}

static size_t level_in_row(const grouped_rows *by, size_t effect, size_t group, int row) {
  if (effect == by->largest) return group;
  const size_t other = effect - (effect > by->largest);
  return (size_t)row_unknowns(by, row)[other] - by->first[other];
}

static void join_pair(void *context, size_t task, size_t worker) {
  (void)worker;
  const grouped_rows *const by = ((const joining *)context)->by;
  level_sets *const shared = ((const joining *)context)->pairs + task, sets = *shared;
  for (size_t level = 0; level < sets.levels[0] + sets.levels[1]; level++)
    sets.above[level] = -1;
  for (size_t g = 0; g < by->count && sets.count > 1; g++) {
    for (int row = by->start[g]; row < by->start[g + 1]; row++) {
      const int one = root_of(sets.above, (int)level_in_row(by, sets.effect[0], g, row));
      const int two =
          root_of(sets.above, (int)(sets.levels[0] + level_in_row(by, sets.effect[1], g, row)));
      if (one == two) continue;
      const int larger = sets.above[one] < sets.above[two] ? one : two;
      const int smaller = larger == one ? two : one;
      sets.above[larger] += sets.above[smaller];
      sets.above[smaller] = larger;
      sets.count--;
    }
  }
  shared->count = sets.count;
}

/* A level without rows is alone in its set. */
static effect_link link_of(const level_sets *sets, bool first_is_parent) {
  const size_t levels = sets->levels[0] + sets->levels[1];
  int *const component = scratch(levels, sizeof(int)), count = 0;
  for (size_t level = 0; level < levels; level++) {
    const int root = root_of(sets->above, (int)level);
    if (component[root] == 0 && sets->above[root] < -1) component[root] = ++count;
    component[level] = component[root];
  }
  const int *const of[2] = {component, component + sets->levels[0]};
  const size_t parent = !first_is_parent, child = first_is_parent;
  return (effect_link){sets->effect[parent], sets->effect[child], sets->count, of[parent],
                       of[child]};
}

const effect_link *link_effects(const design *a, const level_totals *totals,
                                const grouped_rows *by) {
  const size_t effects = a->effect_count;
  level_sets *const pairs = scratch(effects * (effects - 1) / 2, sizeof(level_sets));
  size_t count = 0;
  for (size_t f = 0; f < effects; f++) {
    for (size_t g = f + 1; g < effects; g++) {
      const size_t one = a->effects[f].codes.levels, two = a->effects[g].codes.levels;
      pairs[count++] = (level_sets){{f, g},
                                    {one, two},
                                    scratch_uninitialized(one + two, sizeof(int)),
                                    totals[f].used + totals[g].used};
    }
  }
  parallel_run(&(parallel_job){count, 100.0 * (double)a->n, join_pair, &(joining){by, pairs}},
               a->threads);

  /* Prim's algorithm. Of equal pairs it takes the earliest. */
  effect_link *const links = scratch(effects - 1, sizeof(effect_link));
  bool *const reached = scratch(effects, sizeof(bool));
  reached[0] = true;
  for (size_t l = 0; l + 1 < effects; l++) {
    size_t best = count;
    for (size_t p = 0; p < count; p++) {
      if (reached[pairs[p].effect[0]] == reached[pairs[p].effect[1]]) continue;
      if (best == count || pairs[p].count > pairs[best].count) best = p;
    }
    links[l] = link_of(pairs + best, reached[pairs[best].effect[0]]);
    reached[links[l].child] = true;
  }
  return links;
}
