/* Products of sparse rows with a bundle of vectors. See table.inc.h. */

/* A bundle is three of these at every level. */
typedef double quad __attribute__((vector_size(4 * sizeof(double)), aligned(8), may_alias));

static TARGET void multiply_bundle(entry_list a, const double *x, double *y) {
  for (size_t i = 0; i < a.rows; i++) {
    quad first = {0}, second = {0}, third = {0};
    for (size_t e = a.start[i], end = a.start[i + 1]; e < end; e++) {
      const quad *const from = (const quad *)(x + (size_t)a.column[e] * BUNDLE);
      first += a.value[e] * from[0];
      second += a.value[e] * from[1];
      third += a.value[e] * from[2];
    }
    quad *const to = (quad *)(y + i * BUNDLE);
    to[0] = first;
    to[1] = second;
    to[2] = third;
  }
}

static TARGET void dot_bundle(entry_list a, const double *y, double *g) {
  for (size_t i = 0; i < a.rows; i++) {
    const quad *const from = (const quad *)(y + i * BUNDLE);
    const quad first = from[0], second = from[1], third = from[2];
    for (size_t e = a.start[i], end = a.start[i + 1]; e < end; e++) {
      const double value = a.value[e];
      quad *const to = (quad *)(g + (size_t)a.column[e] * BUNDLE);
      to[0] += value * first;
      to[1] += value * second;
      to[2] += value * third;
    }
  }
}
