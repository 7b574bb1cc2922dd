/* A sampled Cholesky factor of the Laplacian of a weighted graph.
 *
 * Eliminating a vertex joins all its neighbours to each other. In place of that clique goes a
 * random tree that equals it on average (the method AC(k) of Gao, Kyng and Spielman). So
 * the edges never multiply and the graph stays connected. As a preconditioner it is about as good
 * for a long ring as for a well-connected graph. The draws are fixed, so a fit needs no seed for
 * them. */
#ifndef SKETCHLM_LAPLACIAN_H
#define SKETCHLM_LAPLACIAN_H

#include "effects/keys.h"
#include "effects/lanes.h"

typedef struct {
  int vertex;
  double weight;
} neighbour;

/* A graph as it is collected. Edges between the same two vertices add up. */
typedef struct {
  size_t vertices;
  key_table edges;
  uint64_t draws;
} graph;

graph graph_new(size_t vertices);
void graph_add_edge(graph *g, int one, int two, double weight);

/* Adds a tree for the clique in which i and j are joined by w[i] w[j] / sum of w. It sorts
 * `around`, and `rest` is room for `count` numbers. */
void graph_add_clique(graph *g, neighbour *around, size_t count, double *rest);

/* A vertex as it was eliminated. The weights of its neighbours are shares of the pivot. */
typedef struct {
  int vertex, count;
  double pivot;
  const neighbour *around;
} eliminated_vertex;

typedef struct {
  size_t vertices;
  const eliminated_vertex *columns;
} laplacian_factor;

/* Each edge is split into copies while there is `room` for so many edges. The copies are drawn
 * apart, which brings the factor closer to the exact one. */
laplacian_factor factor_laplacian(graph *g, size_t room);

/* Solves in place. The last vertex of each component gets zero. */
void laplacian_solve(const laplacian_factor *f, lanes *x);

#endif
