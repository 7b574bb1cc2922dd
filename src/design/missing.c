#include "design/missing.h"

#include <math.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"

enum { STRETCH = 1024 };

typedef struct {
  const variable *variables;
  bool *found;
} missing_search;

/* Stops at the first missing value, unless there is a place to mark them all. */
static bool search(const variable *v, bool *missing) {
  double buffer[STRETCH];
  for (size_t j = 0; j < v->width; j++) {
    for (size_t first = 0; first < v->length; first += STRETCH) {
      const row_range rows = {NULL, first, min_size(STRETCH, v->length - first)};
      const double *const values = variable_read(v, j, rows, buffer);
      /* A sum of squares is NaN only if a term is. */
      if (!isnan(kernel->dot(rows.count, values, values))) continue;
      if (!missing) return true;
      for (size_t i = 0; i < rows.count; i++)
        if (isnan(values[i])) missing[first + i] = true;
    }
  }
  return false;
}

static void search_variable(void *context, size_t task, size_t worker) {
  (void)worker;
  const missing_search *const job = context;
  job->found[task] = search(&job->variables[task], NULL);
}

void variable_mark_missing(const variable *v, bool *missing) {
  search(v, missing);
}

void variables_find_missing(const variable *variables, size_t count, size_t threads, bool *found) {
  missing_search job = {.variables = variables};
  job.found = found;
  const double cost = count > 0 ? 16 * (double)variables[0].length : 0;
  parallel_run(&(parallel_job){count, cost, search_variable, &job}, threads);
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
