#include "design/histogram.h"

#include "kernel/runtime.h"

enum { STRETCH = 1024 };

void variable_histogram(const variable *v, row_range rows, bins grid, double *counts) {
  double buffer[STRETCH];
  for (size_t k = 0; k < grid.count; k++)
    counts[k] = 0;
  for (size_t done = 0; done < rows.count; done += STRETCH) {
    const row_range stretch = {rows.index, rows.first + done, min_size(STRETCH, rows.count - done)};
    const double *const values = variable_read(v, 0, stretch, buffer);
    for (size_t i = 0; i < stretch.count; i++) {
      const double bin = values[i] / grid.width - grid.first;
      if (bin >= 0 && bin < (double)grid.count) counts[(size_t)bin]++;
    }
  }
}
