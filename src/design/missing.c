#include "design/missing.h"

#include <math.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"

enum { STRETCH = 1024 };

typedef struct {
  const variable *variables;
  row_range rows;
  extremes *found;
} extremes_search;

static row_range stretch_at(row_range rows, size_t done) {
  return (row_range){rows.index, rows.first + done, min_size(STRETCH, rows.count - done)};
}

/* A sum of squares is NaN only if a term is. */
static bool has_missing(size_t n, const double *values) {
  return isnan(kernel->dot(n, values, values));
}

static extremes search_matrix(const variable *v, row_range rows) {
  double buffer[STRETCH];
  for (size_t j = 0; j < v->width; j++) {
    for (size_t done = 0; done < rows.count; done += STRETCH) {
      const row_range stretch = stretch_at(rows, done);
      if (has_missing(stretch.count, variable_read(v, j, stretch, buffer)))
        return (extremes){.missing = true};
    }
  }
  return (extremes){.missing = false};
}

/* Notes the stretch in which each extreme was met, and finds its row there at the end. */
static extremes search_vector(const variable *v, row_range rows) {
  double buffer[STRETCH];
  extremes found = {.value = {INFINITY, -INFINITY}};
  size_t met[2] = {0, 0};
  for (size_t done = 0; done < rows.count; done += STRETCH) {
    const row_range stretch = stretch_at(rows, done);
    const double least = found.value[0], greatest = found.value[1];
    if (kernel->widen_range(stretch.count, variable_read(v, 0, stretch, buffer), found.value))
      found.missing = true;
    if (found.value[0] < least) met[0] = done;
    if (found.value[1] > greatest) met[1] = done;
  }
  found.known = found.value[0] <= found.value[1];
  for (size_t side = 0; found.known && side < 2; side++) {
    const row_range stretch = stretch_at(rows, met[side]);
    const double *const values = variable_read(v, 0, stretch, buffer);
    size_t i = 0;
    while (i + 1 < stretch.count && values[i] != found.value[side])
      i++;
    found.row[side] = source_row(stretch, i);
  }
  return found;
}

static void search_variable(void *context, size_t task, size_t worker) {
  (void)worker;
  const extremes_search *const job = context;
  const variable *const v = &job->variables[task];
  job->found[task] = v->width == 1 ? search_vector(v, job->rows) : search_matrix(v, job->rows);
}

void variables_find_extremes(const variable *variables, size_t count, row_range rows,
                             size_t threads, extremes *found) {
  extremes_search job = {.variables = variables, .rows = rows};
  job.found = found;
  parallel_run(&(parallel_job){count, 16 * (double)rows.count, search_variable, &job}, threads);
}

void variable_mark_missing(const variable *v, bool *missing) {
  double buffer[STRETCH];
  const row_range rows = {NULL, 0, v->length};
  for (size_t j = 0; j < v->width; j++) {
    for (size_t done = 0; done < rows.count; done += STRETCH) {
      const row_range stretch = stretch_at(rows, done);
      const double *const values = variable_read(v, j, stretch, buffer);
      if (!has_missing(stretch.count, values)) continue;
      for (size_t i = 0; i < stretch.count; i++)
        if (isnan(values[i])) missing[done + i] = true;
    }
  }
}

void variable_find_levels(const variable *v, row_range rows, int *used) {
  for (size_t level = 0; level < v->levels; level++)
    used[level] = 0;
  for (size_t i = 0, unseen = v->levels; i < rows.count && unseen > 0; i++) {
    const size_t level = variable_level(v, source_row(rows, i));
    if (level >= v->levels || used[level]) continue;
    used[level] = 1;
    unseen--;
  }
}
