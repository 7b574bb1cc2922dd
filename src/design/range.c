#include "design/range.h"

#include <float.h>
#include <math.h>

#include "design/panel.h"
#include "kernel/runtime.h"

/* Inside these, products of up to four norms and a rounding error are still normal doubles. */
static const double SMALLEST = 0x1p-150, LARGEST = 0x1p150;

static void note_value(const panel *p, size_t column, size_t i, double value, double *largest) {
  const double size = fabs(value);
  if (size <= largest[column]) return;
  if (!(size <= DBL_MAX)) p->source->reject(p->source, column, p->rows.first + i);
  largest[column] = size;
}

static const double *largest_values(const design *a) {
  double *const largest = scratch_doubles(a->d + a->k);
  double *const buffer = scratch_doubles(PANEL_ROWS);
  panel p = panel_new(a);
  for (size_t first = 0; first < a->n; first += PANEL_ROWS) {
    check_interrupt();
    panel_seek(&p, first);
    for (size_t slot = 0; slot < a->dense_count + a->k; slot++) {
      const double *const values = panel_read_dense(&p, slot, buffer);
      const size_t column = slot_column(a, slot);
      for (size_t i = 0; i < p.rows.count; i++)
        note_value(&p, column, i, values[i], largest);
    }
    if (panel_read_sparse(&p, NULL))
      for (size_t i = 0; i < p.rows.count; i++)
        for (size_t e = p.start[i]; e < p.start[i + 1]; e++)
          note_value(&p, (size_t)p.column[e], i, p.value[e], largest);
  }
  return largest;
}

static bool in_range(double size) {
  return size >= SMALLEST && size <= LARGEST;
}

bool design_scan(design *a) {
  if (a->scanned) return false;
  a->scanned = true;
  const double *const largest = largest_values(a);
  for (size_t j = 0; j < a->d + a->k; j++) {
    if (largest[j] == 0 || in_range(largest[j])) continue;
    a->exponent[j] = -ilogb(fmin(fmax(largest[j], 0x1p-1000), 0x1p1000));
    a->rescaled = true;
  }
  return a->rescaled;
}

/* Whether a term is made of whole numbers and codes, and has no values near enough to zero to lose
 * their squares. A zero norm is then an empty cell of an interaction, which is common. */
static bool cannot_underflow(const model_term *term) {
  double least = 1;
  for (const variable *v = term->variables; v < term->variables + term->count; v++) {
    if (v->type == VARIABLE_DOUBLE || v->type == VARIABLE_SPARSE) return false;
    double least_code = 1;
    for (size_t i = 0; v->coding && i < v->levels * v->width; i++)
      if (v->coding[i] != 0) least_code = fmin(least_code, fabs(v->coding[i]));
    least *= least_code;
  }
  return in_range(least);
}

bool design_bring_in_range(design *a, const double *norms) {
  const model_term *cleared = NULL;
  for (size_t j = 0; j < a->d + a->k; j++) {
    if (in_range(norms[j])) continue;
    const model_term *const term = j < a->d ? a->term_of[j] : NULL;
    if (norms[j] != 0 || !term || (term != cleared && !cannot_underflow(term)))
      return design_scan(a);
    cleared = term;
  }
  return false;
}

void design_count_weights(design *a) {
  a->observations = a->n;
  if (!a->weights.data) return;
  double largest = 0;
  panel p = panel_new(a);
  for (size_t first = 0; first < a->n; first += PANEL_ROWS) {
    panel_seek(&p, first);
    const double *const weights = variable_read(&a->weights, 0, p.rows, p.weight);
    for (size_t i = 0; i < p.rows.count; i++) {
      if (weights[i] > largest) largest = weights[i];
      if (weights[i] == 0) a->observations--;
    }
  }
  if (largest > 0) a->weight_exponent = -ilogb(largest) / 2;
}

double design_total_weight(const design *a) {
  if (!a->weights.data) return (double)a->n;
  double total = 0;
  panel p = panel_new(a);
  for (size_t first = 0; first < a->n; first += PANEL_ROWS) {
    panel_seek(&p, first);
    const double *const weights = variable_read(&a->weights, 0, p.rows, p.weight);
    double subtotal = 0;
    for (size_t i = 0; i < p.rows.count; i++)
      subtotal += weights[i];
    total += subtotal;
  }
  return total;
}
