/* Cholesky's method, a block of rows at a time. The caller settles the pivots of the block on the
 * diagonal one by one. The rest is matrix products, shared among the threads by columns. */
#ifndef SKETCHLM_BLOCK_ROW_H
#define SKETCHLM_BLOCK_ROW_H

#include "kernel/kernel.h"
#include "precondition/factor.h"

/* The columns that one task takes. */
enum { STRIP = 96 };

typedef struct {
  factor *c; /* C in the rows before `first`; after them, what C leaves of the Gram matrix */
  size_t first, end;
  size_t threads;
  tile_matrix panel; /* after block_row_finish(): these rows of C, in the columns from `first` */
  double *unit;      /* the block on the diagonal, each row divided by its pivot */
  double *work;      /* a strip of the panel for each thread */
} block_row;

/* `c` has a Gram matrix in its upper triangle, and rho has the responses' sums of squares. What is
 * below the diagonal is overwritten. */
block_row block_row_new(factor *c, size_t threads);

/* Moves to the next block, or to the first. False past the last. */
bool block_row_next(block_row *b);

/* Solves for column j of the block on the diagonal, and returns the square of its pivot. The caller
 * takes the columns in order, and writes each pivot, where zero makes a zero row. */
double block_row_eliminate(const block_row *b, size_t j);

/* Solves for the rest of these rows, and takes their share out of the later ones. */
void block_row_finish(block_row *b);

/* A worker's room for STRIP columns of the panel. */
tile_matrix block_row_strip(const block_row *b, size_t worker, size_t columns);

#endif
