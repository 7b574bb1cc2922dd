#include "inference/freedom.h"

#include <stdlib.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"

/* What remains of a coefficient's column after the others' is nothing below this fraction. */
static const double DEPENDENT = 1e-10;

typedef struct {
  double *entries; /* in each normal */
  double size;
} column;

/* A normal with one movable entry holds that coefficient. */
static void hold_singles(size_t d, const double *const *normals, size_t count, bool *movable) {
  size_t *const held = scratch(count, sizeof(size_t)), found = 0;
  for (size_t i = 0; i < count; i++) {
    size_t entries = 0;
    for (size_t j = 0; j < d && entries < 2; j++) {
      if (!movable[j] || normals[i][j] == 0) continue;
      held[found] = j;
      entries++;
    }
    found += entries == 1;
  }
  while (found > 0)
    movable[held[--found]] = false;
}

/* A normal that is the only one to involve some coefficient is independent of the others. This
 * leaves out such normals in turn, as it does all those of an order, and returns how many are left
 * at the start of `normals`. */
static size_t without_independent(size_t d, const double **normals, size_t count,
                                  const bool *movable) {
  size_t *const uses = scratch(d, sizeof(size_t)), *const sum = scratch(d, sizeof(size_t));
  for (size_t i = 0; i < count; i++) {
    for (size_t j = 0; j < d; j++) {
      uses[j] += normals[i][j] != 0;
      sum[j] += normals[i][j] != 0 ? i : 0;
    }
  }
  bool *const is_out = scratch(count, sizeof(bool));
  for (bool found = true; found;) {
    found = false;
    for (size_t j = d; j-- > 0;) {
      if (!movable[j] || uses[j] != 1) continue;
      const size_t i = sum[j];
      for (size_t k = 0; k < d; k++) {
        uses[k] -= normals[i][k] != 0;
        sum[k] -= normals[i][k] != 0 ? i : 0;
      }
      is_out[i] = true;
      found = true;
    }
  }
  size_t left = 0;
  for (size_t i = 0; i < count; i++)
    if (!is_out[i]) normals[left++] = normals[i];
  return left;
}

static int larger_first(const void *a, const void *b) {
  const column *const p = a, *const q = b;
  if (p->size != q->size) return p->size > q->size ? -1 : 1;
  return p->entries < q->entries ? -1 : 1;
}

/* By Gram-Schmidt, twice for each column. */
static size_t rank_of(column *columns, size_t width, size_t height) {
  qsort(columns, width, sizeof(column), larger_first);
  size_t rank = 0;
  for (size_t j = 0; j < width && rank < height && columns[j].size > 0; j++) {
    if (j % 64 == 63) check_interrupt();
    double *const v = columns[j].entries;
    for (size_t i = 0; i < height; i++)
      v[i] /= columns[j].size;
    for (int pass = 0; pass < 2; pass++)
      for (const column *q = columns; q < columns + rank; q++)
        kernel->axpy(height, -kernel->dot(height, q->entries, v), q->entries, v);
    const double rest = vector_norm(height, v);
    if (!(rest >= DEPENDENT)) continue;
    kernel->scale(height, 1 / rest, v, v);
    columns[rank++].entries = v;
  }
  return rank;
}

size_t count_free(size_t d, const double **normals, size_t total, bool *movable) {
  const void *const mark = scratch_mark();
  hold_singles(d, normals, total, movable);
  const size_t count = without_independent(d, normals, total, movable);
  size_t *const kept = scratch_uninitialized(d, sizeof(size_t)), width = 0;
  for (size_t j = 0; j < d; j++)
    if (movable[j]) kept[width++] = j;
  double *const table = scratch_uninitialized((count + 1) * width, sizeof(double));
  double *const row = table + count * width;
  for (size_t i = 0; i < count; i++) {
    for (size_t j = 0; j < width; j++)
      row[j] = normals[i][kept[j]];
    const double length = vector_norm(width, row);
    for (size_t j = 0; j < width; j++)
      table[i + j * count] = length > 0 ? row[j] / length : 0;
  }
  column *const columns = scratch_uninitialized(width, sizeof(column));
  for (size_t j = 0; j < width; j++)
    columns[j] = (column){table + j * count, vector_norm(count, table + j * count)};
  const size_t rank = rank_of(columns, width, count);
  scratch_release(mark);
  return width - (total - count) - rank;
}
