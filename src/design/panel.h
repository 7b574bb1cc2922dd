/* A few hundred rows of a design: what every kernel works on. Each thread has its own panel. */
#ifndef SKETCHLM_PANEL_H
#define SKETCHLM_PANEL_H

#include "design/design.h"
#include "kernel/kernel.h"

/* A multiple of TILE_ROWS, and of the runs in a sparse sign sketch. The stride is an odd number of
 * cache lines, so that the columns of a panel spread over the whole cache. */
enum { PANEL_ROWS = 288, PANEL_STRIDE = PANEL_ROWS + 8 };

typedef struct {
  const design *source;
  row_range rows;

  /* After panel_read_sparse(): row i holds the entries start[i] .. start[i + 1] - 1, in any order
   * and perhaps zero. */
  size_t *start;
  int *column;
  double *value;

  const double **pointers; /* room for one per dense column, for the caller's use */
  double *weight, *spare, *product;
  int *position;
  size_t *next;

  /* For each of the effects' `tables`, and each row: its level's part, or `no_level`. Set on first
   * use. */
  const double **level_effects;
  const double *no_level;
  size_t tables;
  bool has_levels;
} panel;

panel panel_new(const design *a);

/* Moves to the rows from `first`: PANEL_ROWS of them, or those that are left. */
void panel_seek(panel *p, size_t first);

/* The dense column in `slot`, unweighted and less the effects. The slots from dense_count on are
 * the responses, less the offset. The result points into the user's data or to `buffer`
 * (PANEL_ROWS). */
const double *panel_read_dense(panel *p, size_t slot, double *buffer);

/* The same times `root` (optional), always written to `out`. */
void panel_copy_dense(panel *p, size_t slot, const double *root, double *out);

/* Returns `values` less the effects in column j of [A B]. That is written to `buffer`, which may be
 * `values`, unless there are no effects. A row without a level gives NaN. */
const double *panel_subtract_effects(panel *p, size_t j, const double *values, double *buffer);

/* Fills start, column and value, times `root` (optional). False if no column is sparse. */
bool panel_read_sparse(panel *p, const double *root);

/* The weights, or their roots; NULL for a design without. Valid until either is called again. */
const double *panel_weights(panel *p);
const double *panel_root_weights(panel *p);

/* Writes the weighted rows of [A B], all dense, to the top of `out` (d + k columns). */
void panel_expand(panel *p, double *out, size_t stride);

/* Takes the panel's rows at the top of `data` (PANEL_STRIDE x columns) as a tile matrix, by
 * zeroing the rows that complete the last tile. */
tile_matrix panel_as_tiles(const panel *p, double *data, size_t columns);

/* The column of [A B] in a dense slot. */
static inline size_t slot_column(const design *a, size_t slot) {
  return slot < a->dense_count ? a->dense[slot] : a->d + (slot - a->dense_count);
}

#endif
