#include "design/design.h"

#include "kernel/runtime.h"

/* A sparse entry costs about as much as this many dense ones. */
enum { ENTRY_COST = 4 };

static void lay_out_term(model_term *term, size_t first, bool dense) {
  size_t width = 1, entries = 1;
  term->matrix = NULL;
  for (const variable *v = term->variables; v < term->variables + term->count; v++) {
    width *= v->width;
    if (v->type == VARIABLE_SPARSE)
      term->matrix = &v->sparse;
    else if (!v->dummies)
      entries *= v->width;
  }
  term->first = first;
  term->width = width;
  term->entries = !dense && width > (term->matrix ? 0 : entries) ? entries : 0;
  if (dense || width == 0) term->matrix = NULL;
}

static void lay_out_terms(design *a) {
  a->d = 0;
  for (size_t t = 0; t < a->term_count; t++) {
    lay_out_term(&a->terms[t], a->d, a->effect_count > 0);
    a->d += a->terms[t].width;
    if (a->terms[t].matrix)
      a->has_matrix = true;
    else
      a->fixed_entries += a->terms[t].entries;
  }
  a->row_entries = a->fixed_entries;
  a->mean_entries = (double)a->row_entries;

  size_t *const dense = scratch(a->d, sizeof(size_t));
  a->term_of = scratch(a->d, sizeof(const model_term *));
  for (const model_term *term = a->terms; term < a->terms + a->term_count; term++) {
    for (size_t j = term->first; j < term->first + term->width; j++) {
      a->term_of[j] = term;
      if (term->entries == 0) dense[a->dense_count++] = j;
    }
  }
  a->dense = dense;
}

static void count_entries(design *a) {
  const row_range rows = {a->rows, 0, a->n};
  size_t total = 0;
  for (size_t i = 0; i < a->n; i++) {
    size_t entries = a->fixed_entries;
    for (const model_term *term = a->terms; term < a->terms + a->term_count; term++)
      if (term->matrix) entries += term_row_entries(term, source_row(rows, i));
    a->row_entries = max_size(a->row_entries, entries);
    total += entries;
  }
  a->mean_entries = (double)total / (double)max_size(a->n, 1);
}

void design_lay_out(design *a) {
  lay_out_terms(a);
  if (a->has_matrix) count_entries(a);
  a->k = a->response.data ? a->response.width : 0;
  a->exponent = scratch(a->d + a->k, sizeof(int));
  a->response_exponent = a->exponent + a->d;
  for (size_t f = 1; f < a->effect_count; f++)
    if (a->effects[f].codes.levels > a->effects[a->largest_effect].codes.levels)
      a->largest_effect = f;
}

design design_of_matrix(const double *values, size_t n, size_t d, size_t k, size_t threads) {
  variable *const columns = scratch(1, sizeof(variable));
  *columns = (variable){.type = VARIABLE_DOUBLE, .data = values, .length = n, .width = d};
  model_term *const term = scratch(1, sizeof(model_term));
  *term = (model_term){.variables = columns, .count = 1};
  design a = {
      .n = n,
      .observations = n,
      .terms = term,
      .term_count = 1,
      .response = {.type = VARIABLE_DOUBLE, .data = values + n * d, .length = n, .width = k},
      .scanned = true,
      .threads = threads};
  design_lay_out(&a);
  return a;
}

design design_with_response(const design *a, size_t r) {
  design view = *a;
  view.k = 1;
  view.first_response += r;
  view.response_exponent += r;
  return view;
}

design design_with_rows(const design *a, const size_t *rows, size_t count) {
  int *const index = scratch(count, sizeof(int));
  for (size_t i = 0; i < count; i++)
    index[i] = (int)source_row((row_range){a->rows, 0, a->n}, rows[i]) + 1;
  design view = *a;
  view.rows = index;
  view.n = count;
  view.observations = min_size(count, a->observations);
  return view;
}

design design_without_columns(const design *a, const bool *omitted) {
  size_t *const dense = scratch(a->dense_count, sizeof(size_t));
  design view = *a;
  view.dense = dense;
  view.dense_count = 0;
  for (size_t slot = 0; slot < a->dense_count; slot++)
    if (!omitted[a->dense[slot]]) dense[view.dense_count++] = a->dense[slot];
  return view;
}

const double *const *design_columns_in_place(const design *a) {
  const double **const columns = scratch(a->dense_count, sizeof(const double *));
  if (a->rows || a->rescaled || a->effect_count > 0) return columns;
  for (size_t slot = 0; slot < a->dense_count; slot++) {
    const model_term *const term = a->term_of[a->dense[slot]];
    if (term->count == 1 && term->variables->type == VARIABLE_DOUBLE)
      columns[slot] =
          variable_read(term->variables, a->dense[slot] - term->first, (row_range){0}, NULL);
  }
  return columns;
}

double design_row_cost(const design *a) {
  /* Memory delivers a double in the time of about 16 flops. */
  const double dense = (double)((a->dense_count + a->k) * (1 + a->effect_count));
  return 16 * (dense + ENTRY_COST * a->mean_entries + 1);
}
