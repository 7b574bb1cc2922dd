#include "design/variable.h"

#include <limits.h>
#include <math.h>
#include <stdint.h>

#include "kernel/runtime.h"

void variable_find_dummies(variable *v) {
  dummy_entry *const dummies = scratch(v->levels + 1, sizeof(dummy_entry));
  for (size_t j = 0; j < v->width; j++) {
    for (size_t level = 0; level < v->levels; level++) {
      const double value = v->coding[level + j * v->levels];
      if (value == 0) continue;
      if (dummies[level].value != 0) return;
      dummies[level] = (dummy_entry){(int)j, value};
    }
  }
  dummies[v->levels].value = (double)NAN;
  v->dummies = dummies;
}

static double coding_at(const variable *v, size_t level, size_t j) {
  if (v->coding) return v->coding[level + j * v->levels];
  return (size_t)v->dummies[level].column == j ? v->dummies[level].value : 0;
}

static double sparse_entry(sparse_rows matrix, size_t row, size_t j) {
  double sum = 0;
  for (int e = matrix.start[row]; e < matrix.start[row + 1]; e++)
    if ((size_t)matrix.column[e] == j) sum += matrix.value[e];
  return sum;
}

const double *variable_read(const variable *v, size_t j, row_range rows, double *buffer) {
  switch (v->type) {
  case VARIABLE_DOUBLE: {
    const double *const values = (const double *)v->data + j * v->length;
    if (!rows.index) return values + rows.first;
    for (size_t i = 0; i < rows.count; i++)
      buffer[i] = values[source_row(rows, i)];
    break;
  }
  case VARIABLE_INT:
    for (size_t i = 0; i < rows.count; i++) {
      const int value = ((const int *)v->data)[j * v->length + source_row(rows, i)];
      buffer[i] = value == INT_MIN ? (double)NAN : (double)value;
    }
    break;
  case VARIABLE_INT64:
    for (size_t i = 0; i < rows.count; i++) {
      const int64_t value = ((const int64_t *)v->data)[j * v->length + source_row(rows, i)];
      buffer[i] = value == INT64_MIN ? (double)NAN : (double)value;
    }
    break;
  case VARIABLE_FACTOR:
    for (size_t i = 0; i < rows.count; i++) {
      const size_t level = variable_level(v, source_row(rows, i));
      buffer[i] = level < v->levels ? coding_at(v, level, j) : (double)NAN;
    }
    break;
  case VARIABLE_SPARSE:
    for (size_t i = 0; i < rows.count; i++)
      buffer[i] = sparse_entry(v->sparse, source_row(rows, i), j);
    break;
  }
  return buffer;
}

void variable_apply_dummy(const variable *v, row_range rows, int step, int *column, double *value) {
  const variable own = *v; /* which the stores cannot change, so that it stays in registers */
  for (size_t i = 0; i < rows.count; i++) {
    const size_t level = min_size(variable_level(&own, source_row(rows, i)), own.levels);
    column[i] += step * own.dummies[level].column;
    value[i] *= own.dummies[level].value;
  }
}
