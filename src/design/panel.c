#include "design/panel.h"

#include <math.h>
#include <string.h>

#include "kernel/runtime.h"

panel panel_new(const design *a) {
  return (panel){.source = a,
                 .start = scratch(PANEL_ROWS + 1, sizeof(size_t)),
                 .column = scratch(PANEL_ROWS * a->row_entries, sizeof(int)),
                 .value = scratch_doubles(PANEL_ROWS * a->row_entries),
                 .pointers = scratch(a->dense_count, sizeof(const double *)),
                 .weight = scratch_doubles(PANEL_ROWS),
                 .spare = scratch_doubles(PANEL_ROWS),
                 .product = scratch_doubles(PANEL_ROWS),
                 .position = scratch(PANEL_ROWS, sizeof(int))};
}

void panel_seek(panel *p, size_t first) {
  p->rows = (row_range){p->source->rows, first, min_size(PANEL_ROWS, p->source->n - first)};
}

static const double *fill(double *out, size_t count, double value) {
  for (size_t i = 0; i < count; i++)
    out[i] = value;
  return out;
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

const double *panel_read_dense(panel *p, size_t slot, double *buffer) {
  const design *const a = p->source;
  const size_t j = slot_column(a, slot);
  const double *const values =
      j < a->d ? read_term_column(p, a->term_of[j], j - a->term_of[j]->first, buffer)
               : read_response(p, j - a->d, buffer);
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

/* Entry `entry` of a sparse term, to that `place` in each row. The dummies of a row are fixed by
 * its codes; `entry` counts through the columns of the other variables. */
static void read_term_entry(panel *p, const model_term *term, size_t entry, size_t place) {
  const size_t count = p->rows.count, per_row = p->source->row_entries;
  fill(p->product, count, 1);
  memset(p->position, 0, count * sizeof(int));
  size_t step = 1, base = term->first;
  for (const variable *v = term->variables; v < term->variables + term->count; v++) {
    if (v->dummies) {
      variable_apply_dummy(v, p->rows, (int)step, p->position, p->product);
    } else {
      const size_t j = entry % v->width;
      kernel->multiply(count, p->product, variable_read(v, j, p->rows, p->spare), p->product);
      base += step * j;
      entry /= v->width;
    }
    step *= v->width;
  }
  for (size_t i = 0; i < count; i++) {
    p->column[i * per_row + place] = p->position[i] + (int)base;
    p->value[i * per_row + place] = p->product[i];
  }
}

static void read_sparse_terms(panel *p) {
  const design *const a = p->source;
  size_t place = 0;
  for (const model_term *term = a->terms; term < a->terms + a->term_count; term++)
    for (size_t entry = 0; entry < term->entries; entry++)
      read_term_entry(p, term, entry, place++);
  for (size_t i = 0, count = p->rows.count, per_row = a->row_entries; i <= count; i++)
    p->start[i] = i * per_row;
}

static void read_sparse_matrix(panel *p) {
  const sparse_rows *const matrix = &p->source->matrix;
  size_t place = 0;
  for (size_t i = 0; i < p->rows.count; i++) {
    const int *const start = matrix->start + source_row(p->rows, i);
    for (int e = start[0]; e < start[1]; e++, place++) {
      p->column[place] = matrix->column[e];
      p->value[place] = matrix->value[e];
    }
    p->start[i + 1] = place;
  }
}

bool panel_read_sparse(panel *p, const double *root) {
  const design *const a = p->source;
  if (a->row_entries == 0) return false;
  if (a->matrix.start)
    read_sparse_matrix(p);
  else
    read_sparse_terms(p);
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
