/* With the largest effect eliminated, each row gives one equation: its unknowns add up to what
 * those of the row before it in its group do. An equation that is independent of the earlier ones
 * is solved for one unknown, in terms of those that are still free. Earlier solutions are brought
 * up to date only when they are next used. With one other effect, this is the algorithm for
 * disjoint sets. */
#include "effects/redundancy.h"

#include <math.h>

#include "kernel/runtime.h"
#include "sketch/random.h"

typedef uint32_t residue;

static residue add_product(residue sum, residue x, residue y) {
  return (residue)((sum + (uint64_t)x * y) % SIGNATURE_MODULUS);
}

static residue negative(residue x) {
  return x == 0 ? 0 : SIGNATURE_MODULUS - x;
}

/* By Fermat's little theorem. */
static residue inverse(residue x) {
  if (x == 1 || x == negative(1)) return x;
  residue power = 1;
  for (residue exponent = SIGNATURE_MODULUS - 2; exponent > 0; exponent /= 2) {
    if (exponent % 2 == 1) power = add_product(0, power, x);
    x = add_product(0, x, x);
  }
  return power;
}

static residue random_residue(uint64_t stream, size_t counter) {
  return (residue)random_below(random_bits(random_stream(0, stream), counter),
                               SIGNATURE_MODULUS - 1) +
         1;
}

typedef struct {
  int unknown;
  residue times;
} term;

typedef struct {
  term *terms; /* its value, once it is solved for */
  uint32_t count, capacity;
  uint32_t checked; /* `solved` when all its terms were last free; 0 while it is free itself */
  float load;       /* about how many rows and solutions rest on it */
} unknown_state;

/* A step of the search for solutions that are out of date. */
typedef struct {
  int unknown;
  uint32_t next_term;
} visit;

typedef struct {
  const grouped_rows *by;
  unknown_state *state;
  uint32_t solved;
  visit *stack;

  /* The combination that is being added up. */
  residue *sum;
  bool *is_listed;
  int *listed;
  size_t listed_count;

  term *pool;
  size_t pool_left;
  double work_left, terms_left;
} elimination;

enum { POOL_TERMS = 1 << 14 };

static void add_free(elimination *e, int unknown, residue x, residue y) {
  if (!e->is_listed[unknown]) e->listed[e->listed_count++] = unknown;
  e->is_listed[unknown] = true;
  e->sum[unknown] = add_product(e->sum[unknown], x, y);
}

/* The unknown must be free or up to date. */
static void add_unknown(elimination *e, int unknown, residue times) {
  const unknown_state *const s = e->state + unknown;
  if (s->checked == 0) add_free(e, unknown, times, 1);
  for (const term *t = s->terms; t < s->terms + s->count; t++)
    add_free(e, t->unknown, times, t->times);
  e->work_left -= 1 + s->count;
}

static void make_room(elimination *e, unknown_state *s, size_t count) {
  if (count <= s->capacity) return;
  s->capacity = (uint32_t)max_size(count, (size_t)2 * s->capacity);
  if (s->capacity > e->pool_left) {
    e->pool_left = max_size(s->capacity, POOL_TERMS);
    e->pool = scratch_uninitialized(e->pool_left, sizeof(term));
  }
  s->terms = e->pool;
  e->pool += s->capacity;
  e->pool_left -= s->capacity;
  e->terms_left -= s->capacity;
}

/* Moves the sum, times `times`, into the solution `s`. */
static void store_sum(elimination *e, unknown_state *s, residue times) {
  size_t count = 0;
  for (size_t i = 0; i < e->listed_count; i++)
    count += e->sum[e->listed[i]] != 0;
  make_room(e, s, count);
  s->count = 0;
  s->checked = e->solved;
  while (e->listed_count > 0) {
    const int unknown = e->listed[--e->listed_count];
    if (e->sum[unknown] != 0)
      s->terms[s->count++] = (term){unknown, add_product(0, e->sum[unknown], times)};
    e->sum[unknown] = 0;
    e->is_listed[unknown] = false;
  }
}

static bool is_stale(const elimination *e, int unknown) {
  return e->state[unknown].checked != 0 && e->state[unknown].checked != e->solved;
}

/* Rewrites a solution in the unknowns that are free now, after those that it rests on. */
static void bring_up_to_date(elimination *e, int unknown) {
  size_t depth = 0;
  if (is_stale(e, unknown)) e->stack[depth++] = (visit){unknown, 0};
  while (depth > 0) {
    visit *const top = e->stack + depth - 1;
    unknown_state *const s = e->state + top->unknown;
    while (top->next_term < s->count && !is_stale(e, s->terms[top->next_term].unknown))
      top->next_term++;
    if (top->next_term < s->count) {
      e->stack[depth++] = (visit){s->terms[top->next_term].unknown, 0};
      continue;
    }
    for (const term *t = s->terms; t < s->terms + s->count; t++)
      add_unknown(e, t->unknown, t->times);
    store_sum(e, s, 1);
    depth--;
  }
}

/* Solving for the unknown with the least load keeps the solutions short. */
static void solve_sum(elimination *e) {
  int pivot = -1;
  for (size_t i = 0; i < e->listed_count; i++) {
    const int unknown = e->listed[i];
    if (e->sum[unknown] != 0 && (pivot < 0 || e->state[unknown].load < e->state[pivot].load))
      pivot = unknown;
  }
  if (pivot < 0) {
    while (e->listed_count > 0)
      e->is_listed[e->listed[--e->listed_count]] = false;
    return;
  }
  unknown_state *const s = e->state + pivot;
  const residue times = negative(inverse(e->sum[pivot]));
  e->sum[pivot] = 0;
  e->solved++;
  store_sum(e, s, times);
  for (const term *t = s->terms; t < s->terms + s->count; t++)
    e->state[t->unknown].load += s->load;
}

/* Takes the equation of two rows if they differ in one effect, or with `longer` if in more. */
static void take_equation(elimination *e, const int *one, const int *two, bool longer) {
  size_t differing = 0;
  for (size_t o = 0; o < e->by->others; o++)
    differing += one[o] != two[o];
  if (longer ? differing < 2 : differing != 1) return;
  for (size_t o = 0; o < e->by->others; o++) {
    if (one[o] == two[o]) continue;
    bring_up_to_date(e, one[o]);
    bring_up_to_date(e, two[o]);
  }
  for (size_t o = 0; o < e->by->others; o++) {
    if (one[o] == two[o]) continue;
    add_unknown(e, one[o], 1);
    add_unknown(e, two[o], negative(1));
  }
  solve_sum(e);
}

static elimination elimination_new(const grouped_rows *by, const level_totals *totals) {
  const size_t m = by->unknowns;
  const double rows = by->start[by->count];
  const bool bounded = m > ALWAYS_ELIMINATED && by->others > 1;
  const elimination e = {.by = by,
                         .state = scratch(m, sizeof(unknown_state)),
                         .stack = scratch_uninitialized(m, sizeof(visit)),
                         .sum = scratch(m, sizeof(residue)),
                         .is_listed = scratch(m, sizeof(bool)),
                         .listed = scratch_uninitialized(m, sizeof(int)),
                         .work_left = bounded ? 2e7 + 50 * rows : HUGE_VAL,
                         .terms_left = bounded ? 2e6 + rows / 2 : HUGE_VAL};
  for (size_t o = 0; o < by->others; o++)
    for (size_t u = by->first[o]; u < by->first[o + 1]; u++)
      e.state[u].load = (float)totals[other_effect(by, o)].rows[u - by->first[o]];
  return e;
}

/* Stops early if `most` unknowns are solved for. Returns false if it is too costly. Short equations
 * come first, since they only merge unknowns. */
static bool eliminate(elimination *e, size_t most) {
  const grouped_rows *const by = e->by;
  for (size_t longer = 0; longer < min_size(by->others, 2); longer++) {
    for (size_t g = 0; g < by->count; g++) {
      for (int row = by->start[g] + 1; by->varies[g] && row < by->start[g + 1]; row++) {
        if (e->solved == most) return true;
        if (e->work_left < 0 || e->terms_left < 0) return false;
        if (row % 4096 == 0) check_interrupt();
        take_equation(e, row_unknowns(by, row), row_unknowns(by, row - 1), longer);
      }
    }
  }
  return true;
}

/* The free unknowns keep the random values that `signature` comes in with. */
static void sign_by_solutions(elimination *e, int *const *signature) {
  const grouped_rows *const by = e->by;
  residue *const value = scratch_uninitialized(by->unknowns, sizeof(residue));
  for (size_t o = 0; o < by->others; o++)
    for (size_t u = by->first[o]; u < by->first[o + 1]; u++)
      value[u] = (residue)signature[other_effect(by, o)][u - by->first[o]];
  for (size_t o = 0; o < by->others; o++) {
    for (size_t u = by->first[o]; u < by->first[o + 1]; u++) {
      bring_up_to_date(e, (int)u);
      const unknown_state *const s = e->state + u;
      if (s->checked != 0) value[u] = 0;
      for (const term *t = s->terms; t < s->terms + s->count; t++)
        value[u] = add_product(value[u], t->times, value[t->unknown]);
      signature[other_effect(by, o)][u - by->first[o]] = (int)value[u];
    }
  }
  for (size_t g = 0; g < by->count; g++) {
    residue sum = 0;
    for (size_t o = 0; o < by->others && by->total[g] > 0; o++)
      sum = add_product(sum, value[row_unknowns(by, by->start[g])[o]], 1);
    if (by->total[g] > 0) signature[by->largest][g] = (int)negative(sum);
  }
}

static void sign_components(size_t levels, const int *component, uint64_t stream, residue sign,
                            int *signature) {
  for (size_t level = 0; level < levels; level++)
    signature[level] = (int)add_product((residue)signature[level], sign,
                                        random_residue(stream, (size_t)component[level]));
}

static void sign_by_links(const design *a, const level_totals *totals, const effect_link *links,
                          int *const *signature) {
  const size_t effects = a->effect_count;
  for (size_t f = 0; f < effects; f++)
    for (size_t level = 0; level < a->effects[f].codes.levels; level++)
      if (totals[f].rows[level] > 0) signature[f][level] = 0;
  for (size_t l = 0; l + 1 < effects; l++) {
    const effect_link link = links[l];
    sign_components(a->effects[link.parent].codes.levels, link.of_parent, effects + l, 1,
                    signature[link.parent]);
    sign_components(a->effects[link.child].codes.levels, link.of_child, effects + l, negative(1),
                    signature[link.child]);
  }
}

redundancy find_redundancy(const design *a, const level_totals *totals, const grouped_rows *by,
                           const effect_link *links, int *const *signature) {
  redundancy found = {.exact = true};
  for (size_t f = 0; f < a->effect_count; f++) {
    found.rank += totals[f].used - (f > 0 ? links[f - 1].count : 0);
    for (size_t level = 0; level < a->effects[f].codes.levels; level++)
      signature[f][level] = (int)random_residue(f, level);
  }
  if (!by) {
    sign_by_links(a, totals, links, signature);
    return found;
  }
  bool *const is_reference = scratch(by->unknowns, sizeof(bool));
  const void *const mark = scratch_mark();
  elimination e = elimination_new(by, totals);
  const size_t groups = totals[by->largest].used;
  found.exact = eliminate(&e, found.rank - groups);
  if (found.exact && groups + e.solved < found.rank) {
    found.rank = groups + e.solved;
    sign_by_solutions(&e, signature);
  } else {
    sign_by_links(a, totals, links, signature);
  }
  for (size_t u = 0; u < by->unknowns; u++)
    is_reference[u] = e.state[u].checked == 0;
  found.is_reference = is_reference;
  scratch_release(mark);
  return found;
}
