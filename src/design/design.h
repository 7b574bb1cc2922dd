/* The model matrix A (n x d) and the responses B (n x k), described and never built.
 *
 * A column is dense or sparse. Dense columns are read one at a time. The sparse ones, which are a
 * factor's dummies or a sparse matrix, are read together as a few entries in each row. */
#ifndef SKETCHLM_DESIGN_H
#define SKETCHLM_DESIGN_H

#include "design/variable.h"

/* The products of one column from each variable, the first variable varying fastest. With no
 * variables it is the intercept. At most one is a sparse matrix. */
typedef struct {
  const variable *variables;
  size_t count;
  /* Set by design_lay_out(). */
  size_t first, width;
  const sparse_rows *matrix; /* NULL if it has none */
  size_t entries; /* in each row, or for each entry of the matrix; 0 if the term is dense */
} model_term;

/* The entries that a term with a matrix has in a row of the data. A product has one even where the
 * matrix has none, which carries a missing value of its other variables. */
static inline size_t term_row_entries(const model_term *term, size_t row) {
  const int *const start = term->matrix->start + row;
  const size_t stored = (size_t)(start[1] - start[0]);
  return term->entries * (stored == 0 && term->count > 1 ? 1 : stored);
}

/* A factor whose effects are subtracted from every column of [A B] as it is read. */
typedef struct {
  variable codes;
  const double *table; /* `width` for each level: its effect in each column, in the user's units */
  size_t width;
} absorbed_effect;

typedef struct design design;
struct design {
  size_t n, d, k;
  const int *rows;     /* the n rows of the data that are used, from 1; NULL for all */
  size_t observations; /* rows of positive weight, which bounds the rank */

  model_term *terms;
  size_t term_count;
  variable response, offset, weights;
  size_t first_response;

  /* With effects every column is dense. The largest is the first that has the most levels. */
  absorbed_effect *effects;
  size_t effect_count, largest_effect;

  size_t dense_count;
  const size_t *dense;        /* the column of A in each dense slot */
  const model_term **term_of; /* by column of A */
  size_t row_entries;         /* the most sparse entries in any row */
  size_t fixed_entries;       /* those of the terms without a matrix, which every row has */
  bool has_matrix;
  double mean_entries;

  /* Readers see column j times 2^exponent[j], response r times 2^response_exponent[r], and the
   * roots of the weights times 2^weight_exponent. See design/range.h. */
  int *exponent, *response_exponent;
  int weight_exponent;
  bool scanned, rescaled;

  /* Reports a value that is not finite, and does not return. Columns from d on are responses. */
  void (*reject)(const design *self, size_t column, size_t row);
  void *owner;

  size_t threads;
};

/* Fills in the rest, given n, rows, the terms, the three variables and the effects. */
void design_lay_out(design *a);

/* The design whose A and B are the first d and the next k columns of `values`. Its values are taken
 * to be finite and in range. */
design design_of_matrix(const double *values, size_t n, size_t d, size_t k, size_t threads);

/* A view with response `r` alone. */
design design_with_response(const design *a, size_t r);

/* A view of the given rows of `a`, counted from 0. They may repeat. */
design design_with_rows(const design *a, const size_t *rows, size_t count);

/* A view in which the dense columns marked `omitted` (d) are zero, and are not read. It serves
 * design_residuals() alone. */
design design_without_columns(const design *a, const bool *omitted);

/* For each dense slot: the whole column, if it can be read as it lies, and otherwise NULL. */
const double *const *design_columns_in_place(const design *a);

/* Rough flops to read one row. */
double design_row_cost(const design *a);

#endif
