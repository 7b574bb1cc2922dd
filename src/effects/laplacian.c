#include "effects/laplacian.h"

#include <stdlib.h>

#include "kernel/runtime.h"
#include "sketch/random.h"

graph graph_new(size_t vertices) {
  return (graph){vertices, key_table_new(), 0};
}

void graph_add_edge(graph *g, int one, int two, double weight) {
  if (weight > 0)
    *key_table_value(&g->edges, one < two ? key_of_pair(one, two) : key_of_pair(two, one)) +=
        weight;
}

static int by_weight(const void *first, const void *second) {
  const neighbour *const a = first, *const b = second;
  if (a->weight != b->weight) return a->weight < b->weight ? -1 : 1;
  return (a->vertex > b->vertex) - (a->vertex < b->vertex);
}

/* Sorts the lightest first, and sets rest[i] to the sum of the weights from i on. */
static void sort_clique(neighbour *around, size_t count, double *rest) {
  qsort(around, count, sizeof(neighbour), by_weight);
  for (size_t i = count; i-- > 0;)
    rest[i] = around[i].weight + (i + 1 < count ? rest[i + 1] : 0);
}

/* Edge `copy` of the `copies` that stand for all those from i to later neighbours. Its end is drawn
 * by their weights, and each copy draws from its own share of those. */
static neighbour draw_edge(graph *g, const neighbour *around, size_t count, const double *rest,
                           size_t i, size_t copy, size_t copies) {
  const double share = rest[i + 1] / (double)copies;
  const double point = ((double)copy + random_fraction(random_bits(0, g->draws++))) * share;
  size_t low = i + 1, high = count;
  while (high - low > 1) {
    const size_t middle = (low + high) / 2;
    if (rest[middle] > point)
      low = middle;
    else
      high = middle;
  }
  return (neighbour){around[low].vertex, around[i].weight * (share / rest[0])};
}

void graph_add_clique(graph *g, neighbour *around, size_t count, double *rest) {
  sort_clique(around, count, rest);
  for (size_t i = 0; i + 1 < count; i++) {
    const neighbour end = draw_edge(g, around, count, rest, i, 0, 1);
    graph_add_edge(g, around[i].vertex, end.vertex, end.weight);
  }
}

/* An edge is two of these, at the places 2e and 2e + 1, each in the list of one of its ends. A
 * weight of zero marks one that is gone. */
typedef struct {
  int to;
  uint32_t next;
  double weight;
} half_edge;

static const uint32_t LIST_END = UINT32_MAX;

/* The vertices that are left, in a binary heap by their numbers of edges. */
typedef struct {
  size_t count;
  int *vertex, *place, *degree;
} degree_heap;

typedef struct {
  half_edge *halves;
  uint32_t *list; /* by vertex */
  degree_heap heap;
  size_t copies; /* the most edges that stay between two vertices */
  /* Of the vertex that is being eliminated: for each neighbour, its place in `around` plus 1, and a
   * list of the half-edges to it that the tree uses again, with their number. */
  neighbour *around;
  uint32_t *place, *kept, *kept_count;
  double *rest;
} live_graph;

static void heap_put(degree_heap *h, size_t place, int vertex) {
  h->vertex[place] = vertex;
  h->place[vertex] = (int)place;
}

/* Moves a vertex from `place` to where its degree belongs. */
static void heap_settle(degree_heap *h, size_t place, int vertex) {
  const int degree = h->degree[vertex];
  for (; place > 0 && h->degree[h->vertex[(place - 1) / 2]] > degree; place = (place - 1) / 2)
    heap_put(h, place, h->vertex[(place - 1) / 2]);
  for (size_t child = 2 * place + 1; child < h->count; place = child, child = 2 * place + 1) {
    if (child + 1 < h->count && h->degree[h->vertex[child + 1]] < h->degree[h->vertex[child]])
      child++;
    if (h->degree[h->vertex[child]] >= degree) break;
    heap_put(h, place, h->vertex[child]);
  }
  heap_put(h, place, vertex);
}

static void change_degree(degree_heap *h, int vertex, int change) {
  h->degree[vertex] += change;
  heap_settle(h, (size_t)h->place[vertex], vertex);
}

static int heap_take(degree_heap *h) {
  const int least = h->vertex[0];
  if (--h->count > 0) heap_settle(h, 0, h->vertex[h->count]);
  return least;
}

static void attach(live_graph *live, uint32_t half, int from, int to, double weight) {
  live->halves[half] = (half_edge){to, live->list[from], weight};
  live->list[from] = half;
}

static live_graph live_graph_of(const graph *g, size_t copies) {
  const size_t m = g->vertices;
  live_graph live = {
      .halves = scratch_uninitialized(2 * copies * g->edges.count, sizeof(half_edge)),
      .copies = copies,
      .list = scratch_uninitialized(m, sizeof(uint32_t)),
      .heap = {0, scratch(m, sizeof(int)), scratch(m, sizeof(int)), scratch(m, sizeof(int))},
      .around = scratch_uninitialized(m, sizeof(neighbour)),
      .place = scratch(m, sizeof(uint32_t)),
      .kept = scratch(m, sizeof(uint32_t)),
      .kept_count = scratch(m, sizeof(uint32_t)),
      .rest = scratch_doubles(m)};
  for (size_t v = 0; v < m; v++)
    live.list[v] = LIST_END;
  uint32_t half = 0;
  for (const key_slot *slot = g->edges.slots; slot < g->edges.slots + g->edges.size; slot++) {
    if (slot->value == 0) continue;
    const int one = (int)(slot->key >> 32), two = (int)(slot->key & UINT32_MAX);
    for (size_t copy = 0; copy < copies; copy++) {
      attach(&live, half++, one, two, slot->value / (double)copies);
      attach(&live, half++, two, one, slot->value / (double)copies);
    }
    live.heap.degree[one] += (int)copies;
    live.heap.degree[two] += (int)copies;
  }
  for (size_t v = 0; v < m; v++)
    heap_settle(&live.heap, live.heap.count++, (int)v);
  return live;
}

/* Takes away a vertex's edges, and returns the number of neighbours that it puts in `around`. */
static size_t detach(live_graph *live, int vertex) {
  size_t count = 0;
  half_edge edge;
  for (uint32_t half = live->list[vertex]; half != LIST_END; half = edge.next) {
    edge = live->halves[half];
    if (edge.weight == 0) continue;
    if (live->place[edge.to] == 0) {
      live->around[count] = (neighbour){edge.to, 0};
      live->place[edge.to] = (uint32_t)++count;
      live->kept_count[edge.to] = 0;
    }
    if (live->kept_count[edge.to] < live->copies) {
      live->halves[half].next = live->kept[edge.to];
      live->kept[edge.to] = half;
      live->kept_count[edge.to]++;
    } else {
      change_degree(&live->heap, edge.to, -1);
    }
    live->around[live->place[edge.to] - 1].weight += edge.weight;
    live->halves[half ^ 1].weight = 0;
  }
  for (size_t i = 0; i < count; i++)
    live->place[live->around[i].vertex] = 0;
  return count;
}

/* Each neighbour but the last has its edges turned from the eliminated vertex to later ones. */
static void join_neighbours(graph *g, live_graph *live, size_t count) {
  sort_clique(live->around, count, live->rest);
  for (size_t i = 0; i + 1 < count; i++) {
    const int from = live->around[i].vertex;
    const size_t copies = live->kept_count[from];
    for (size_t copy = 0; copy < copies; copy++) {
      const neighbour end = draw_edge(g, live->around, count, live->rest, i, copy, copies);
      const uint32_t half = live->kept[from];
      live->kept[from] = live->halves[half].next;
      live->halves[half ^ 1].to = end.vertex;
      live->halves[half ^ 1].weight = end.weight;
      attach(live, half, end.vertex, from, end.weight);
      change_degree(&live->heap, end.vertex, 1);
    }
  }
  const int last = live->around[count - 1].vertex;
  change_degree(&live->heap, last, -(int)live->kept_count[last]);
}

enum { MOST_COPIES = 8 };

enum { POOL_NEIGHBOURS = 1 << 14 };

laplacian_factor factor_laplacian(graph *g, size_t room) {
  const size_t copies = max_size(1, min_size(room / (g->edges.count + 1), MOST_COPIES));
  eliminated_vertex *const columns = scratch(g->vertices, sizeof(eliminated_vertex));
  live_graph live = live_graph_of(g, copies);
  neighbour *pool = NULL;
  size_t pool_left = 0;
  for (size_t step = 0; step < g->vertices; step++) {
    const int vertex = heap_take(&live.heap);
    const size_t count = detach(&live, vertex);
    columns[step].vertex = vertex;
    if (count == 0) continue;
    join_neighbours(g, &live, count);
    if (count > pool_left) {
      check_interrupt();
      pool_left = max_size(count, POOL_NEIGHBOURS);
      pool = scratch_uninitialized(pool_left, sizeof(neighbour));
    }
    columns[step] = (eliminated_vertex){vertex, (int)count, live.rest[0], pool};
    for (size_t i = 0; i < count; i++, pool_left--)
      *pool++ = (neighbour){live.around[i].vertex, live.around[i].weight / live.rest[0]};
  }
  return (laplacian_factor){g->vertices, columns};
}

void laplacian_solve(const laplacian_factor *f, lanes *x) {
  for (const eliminated_vertex *v = f->columns; v < f->columns + f->vertices; v++) {
    const lanes own = x[v->vertex];
    for (int i = 0; i < v->count; i++)
      x[v->around[i].vertex] = lanes_add(x[v->around[i].vertex], v->around[i].weight, own);
  }
  for (size_t step = f->vertices; step-- > 0;) {
    const eliminated_vertex *const v = f->columns + step;
    lanes own = v->count > 0 ? lanes_divide(x[v->vertex], v->pivot) : (lanes){{0}};
    for (int i = 0; i < v->count; i++)
      own = lanes_add(own, v->around[i].weight, x[v->around[i].vertex]);
    x[v->vertex] = own;
  }
}
