#include "design/panel.h"

#include <math.h>
#include <string.h>

#include "kernel/runtime.h"

static const double *fill(double *out, size_t count, double value) {
  for (size_t i = 0; i < count; i++)
    out[i] = value;
  return out;
}

panel panel_new(const design *a) {
  const size_t width = a->effect_count > 0 ? a->d + a->first_response + a->k : 0;
  return (panel){.source = a,
                 .level_effects = scratch(a->effect_count * PANEL_ROWS, sizeof(const double *)),
                 .no_level = fill(scratch_doubles(width), width, (double)NAN),
                 .start = scratch(PANEL_ROWS + 1, sizeof(size_t)),
                 .column = scratch(PANEL_ROWS * a->row_entries, sizeof(int)),
                 .value = scratch_doubles(PANEL_ROWS * a->row_entries),
                 .pointers = scratch(a->dense_count, sizeof(const double *)),
                 .weight = scratch_doubles(PANEL_ROWS),
                 .spare = scratch_doubles(PANEL_ROWS),
                 .product = scratch_doubles(PANEL_ROWS),
                 .position = scratch(PANEL_ROWS, sizeof(int)),
                 .next = scratch(PANEL_ROWS, sizeof(size_t))};
}

void panel_seek(panel *p, size_t first) {
  p->rows = (row_range){p->source->rows, first, min_size(PANEL_ROWS, p->source->n - first)};
  p->has_levels = false;
}

static const double *read_term_column(panel *p, const model_term *term, size_t j, double *buffer) {
  if (term->count == 0) return fill(buffer, p->rows.count, 1);
  if (term->count == 1) return variable_read(term->variables, j, p->rows, buffer);
  const double *product = NULL;
  for (const variable *v = term->variables; v < term->variables + term->count; v++) {
    const double *const next = variable_read(v, j % v->width, p->rows, product ? p->spare : buffer);
    if (product) kernel->multiply(p->rows.count, product, next, buffer);
    product = product ? buffer : next;
    j /= v->width;
  }
  return product;
}

static const double *read_response(panel *p, size_t r, double *buffer) {
  const design *const a = p->source;
  const double *const y = variable_read(&a->response, a->first_response + r, p->rows, buffer);
  if (!a->offset.data) return y;
  const double *const offset = variable_read(&a->offset, 0, p->rows, p->spare);
  for (size_t i = 0; i < p->rows.count; i++)
    buffer[i] = y[i] - offset[i];
  return buffer;
}

/* A cache line. The tables can outgrow the cache, so that much from column j on is fetched early.
 */
enum { FETCHED_COLUMNS = 8 };

/* The largest effect holds each column's mean, so it goes first, and the others lose no digits. */
static void find_levels(panel *p, size_t j) {
  const design *const a = p->source;
  const row_range rows = p->rows;
  p->tables = 0;
  for (size_t f = 0; f < a->effect_count; f++) {
    const absorbed_effect effect = a->effects[(a->largest_effect + f) % a->effect_count];
    if (!effect.table) continue; /* It is yet to be fitted. */
    const double **const out = p->level_effects + p->tables++ * PANEL_ROWS;
    const size_t last = min_size(j + FETCHED_COLUMNS, a->d + a->first_response + a->k - 1);
    for (size_t i = 0; i < rows.count; i++) {
      const size_t level = variable_level(&effect.codes, source_row(rows, i));
      out[i] = level < effect.codes.levels ? effect.table + level * effect.width : p->no_level;
      __builtin_prefetch(out[i] + j, 0, 2);
      __builtin_prefetch(out[i] + last, 0, 2);
    }
  }
  p->has_levels = true;
}

const double *panel_subtract_effects(panel *p, size_t j, const double *values, double *buffer) {
  if (j >= p->source->d) j += p->source->first_response;
  if (!p->has_levels) find_levels(p, j);
  const size_t effects = p->tables, count = p->rows.count;
  for (size_t f = 0; f < effects; f += 3, values = buffer) {
    const double *const *const one = p->level_effects + f * PANEL_ROWS;
    if (effects - f == 1)
      for (size_t i = 0; i < count; i++)
        buffer[i] = values[i] - one[i][j];
    else if (effects - f == 2)
      for (size_t i = 0; i < count; i++)
        buffer[i] = values[i] - one[i][j] - one[i + PANEL_ROWS][j];
    else
      for (size_t i = 0; i < count; i++)
        buffer[i] =
            values[i] - one[i][j] - one[i + PANEL_ROWS][j] - one[i + 2 * (size_t)PANEL_ROWS][j];
  }
  return values;
}

const double *panel_read_dense(panel *p, size_t slot, double *buffer) {
  const design *const a = p->source;
  const size_t j = slot_column(a, slot);
  const double *const whole =
      j < a->d ? read_term_column(p, a->term_of[j], j - a->term_of[j]->first, buffer)
               : read_response(p, j - a->d, buffer);
  const double *const values =
      j >= a->d && a->response.is_remainder ? whole : panel_subtract_effects(p, j, whole, buffer);
  if (!a->rescaled) return values;
  const int exponent = j < a->d ? a->exponent[j] : a->response_exponent[j - a->d];
  kernel->scale(p->rows.count, ldexp(1, exponent), values, buffer);
  return buffer;
}

void panel_copy_dense(panel *p, size_t slot, const double *root, double *out) {
  const double *const values = panel_read_dense(p, slot, out);
  if (root)
    kernel->multiply(p->rows.count, values, root, out);
  else if (values != out)
    kernel->scale(p->rows.count, 1, values, out);
}

/* Where a term's entry lies: its column is base + position[i] in row i, plus `step` for each column
 * of the term's matrix. */
typedef struct {
  int base, step;
} entry_columns;

/* Entry `entry` of a sparse term, but for its matrix, to `product` and `position`. The dummies of a
 * row are fixed by its codes; `entry` counts through the columns of the other variables. */
static entry_columns read_term_entry(panel *p, const model_term *term, size_t entry) {
  const size_t count = p->rows.count;
  fill(p->product, count, 1);
  memset(p->position, 0, count * sizeof(int));
  entry_columns at = {(int)term->first, 0};
  size_t step = 1;
  for (const variable *v = term->variables; v < term->variables + term->count; v++) {
    if (v->type == VARIABLE_SPARSE) {
      at.step = (int)step;
    } else if (v->dummies) {
      variable_apply_dummy(v, p->rows, (int)step, p->position, p->product);
    } else {
      const size_t j = entry % v->width;
      kernel->multiply(count, p->product, variable_read(v, j, p->rows, p->spare), p->product);
      at.base += (int)(step * j);
      entry /= v->width;
    }
    step *= v->width;
  }
  return at;
}

/* Sets `start`, and `next` to where each row's entries from matrices begin. */
static void place_rows(panel *p) {
  const design *const a = p->source;
  const size_t count = p->rows.count, fixed = a->fixed_entries;
  for (size_t i = 0; i <= count; i++)
    p->start[i] = i * fixed;
  if (!a->has_matrix) return;
  for (const model_term *term = a->terms; term < a->terms + a->term_count; term++) {
    for (size_t i = 0, before = 0; term->matrix && i < count; i++) {
      before += term_row_entries(term, source_row(p->rows, i));
      p->start[i + 1] += before;
    }
  }
  for (size_t i = 0; i < count; i++)
    p->next[i] = p->start[i] + fixed;
}

static void write_fixed_entry(panel *p, entry_columns at, size_t place) {
  for (size_t i = 0, count = p->rows.count; i < count; i++) {
    p->column[p->start[i] + place] = at.base + p->position[i];
    p->value[p->start[i] + place] = p->product[i];
  }
}

/* The commonest term, a factor on its own, goes straight from its codes to its entries. */
static void write_dummies(panel *p, const model_term *term, size_t place) {
  /* Copies, which the stores cannot change, so that they stay in registers. */
  const variable v = *term->variables;
  const row_range rows = p->rows;
  const size_t *const start = p->start;
  const int first = (int)term->first;
  int *const column = p->column + place;
  double *const value = p->value + place;
  for (size_t i = 0; i < rows.count; i++) {
    const dummy_entry entry =
        v.dummies[min_size(variable_level(&v, source_row(rows, i)), v.levels)];
    column[start[i]] = first + entry.column;
    value[start[i]] = entry.value;
  }
}

static void write_matrix_entries(panel *p, const model_term *term, entry_columns at) {
  const sparse_rows matrix = *term->matrix;
  for (size_t i = 0; i < p->rows.count; i++) {
    const size_t row = source_row(p->rows, i);
    const int first = matrix.start[row], end = matrix.start[row + 1];
    const int base = at.base + p->position[i];
    const double product = p->product[i];
    size_t place = p->next[i];
    for (int e = first; e < end; e++, place++) {
      p->column[place] = base + at.step * matrix.column[e];
      p->value[place] = product * matrix.value[e];
    }
    if (first == end && term->count > 1) {
      p->column[place] = base;
      p->value[place++] = product * 0;
    }
    p->next[i] = place;
  }
}

bool panel_read_sparse(panel *p, const double *root) {
  const design *const a = p->source;
  if (a->row_entries == 0) return false;
  place_rows(p);
  size_t place = 0;
  for (const model_term *term = a->terms; term < a->terms + a->term_count; term++) {
    if (term->entries == 1 && term->count == 1 && term->variables->dummies) {
      write_dummies(p, term, place++);
      continue;
    }
    for (size_t entry = 0; entry < term->entries; entry++) {
      const entry_columns at = read_term_entry(p, term, entry);
      if (term->matrix)
        write_matrix_entries(p, term, at);
      else
        write_fixed_entry(p, at, place++);
    }
  }
  if (a->rescaled)
    for (size_t e = 0; e < p->start[p->rows.count]; e++)
      p->value[e] = ldexp(p->value[e], a->exponent[p->column[e]]);
  if (root)
    for (size_t i = 0; i < p->rows.count; i++)
      for (size_t e = p->start[i]; e < p->start[i + 1]; e++)
        p->value[e] *= root[i];
  return true;
}

const double *panel_weights(panel *p) {
  const design *const a = p->source;
  if (!a->weights.data) return NULL;
  /* In two steps, since the square of this factor may not be a double. */
  const double factor = ldexp(1, a->weight_exponent);
  kernel->scale(p->rows.count, factor, variable_read(&a->weights, 0, p->rows, p->weight),
                p->weight);
  kernel->scale(p->rows.count, factor, p->weight, p->weight);
  return p->weight;
}

const double *panel_root_weights(panel *p) {
  if (!panel_weights(p)) return NULL;
  for (size_t i = 0; i < p->rows.count; i++)
    p->weight[i] = sqrt(p->weight[i]);
  return p->weight;
}

void panel_expand(panel *p, double *out, size_t stride) {
  const design *const a = p->source;
  const double *const root = panel_root_weights(p);
  if (a->dense_count < a->d)
    for (size_t j = 0; j < a->d; j++)
      fill(out + j * stride, p->rows.count, 0);
  for (size_t slot = 0; slot < a->dense_count + a->k; slot++)
    panel_copy_dense(p, slot, root, out + slot_column(a, slot) * stride);
  if (panel_read_sparse(p, root))
    for (size_t i = 0; i < p->rows.count; i++)
      for (size_t e = p->start[i]; e < p->start[i + 1]; e++)
        out[i + (size_t)p->column[e] * stride] += p->value[e];
}

tile_matrix panel_as_tiles(const panel *p, double *data, size_t columns) {
  const size_t rows = divide_up(p->rows.count, TILE_ROWS) * TILE_ROWS;
  for (size_t j = 0; j < columns; j++)
    fill(data + j * PANEL_STRIDE + p->rows.count, rows - p->rows.count, 0);
  return (tile_matrix){data, rows, columns, PANEL_STRIDE};
}
