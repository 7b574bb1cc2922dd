/* Kernels on one or two vectors. See table.inc.h. */

static TARGET double dot(size_t n, const double *x, const double *y) {
  vec part[4] = {{0}};
  size_t i = 0;
  for (; i + 4 * LANES <= n; i += 4 * LANES) {
    UNROLLED for (size_t v = 0; v < 4; v++) {
      part[v] += load(x + i + v * LANES) * load(y + i + v * LANES);
    }
  }
  for (; i + LANES <= n; i += LANES)
    part[0] += load(x + i) * load(y + i);
  double sum = sum_lanes((part[0] + part[1]) + (part[2] + part[3]));
  for (; i < n; i++)
    sum += x[i] * y[i];
  return sum;
}

/* Runs `whole` on each full vector, then `rest` on each element left over, at index i. */
#define EACH(n, whole, rest)                                                                       \
  size_t i = 0;                                                                                    \
  for (; i + LANES <= (n); i += LANES)                                                             \
    (whole);                                                                                       \
  for (; i < (n); i++)                                                                             \
  (rest)

/* A store across two cache lines is slow, so a long y is first brought to the start of a vector. */
static TARGET void axpy(size_t n, double alpha, const double *x, double *y) {
  for (; n > 16 * LANES && (uintptr_t)y % sizeof(vec) != 0; n--)
    *y++ += alpha * *x++;
  EACH(n, store(y + i, load(y + i) + alpha * load(x + i)), y[i] += alpha * x[i]);
}

static TARGET void scale(size_t n, double alpha, const double *x, double *out) {
  EACH(n, store(out + i, alpha * load(x + i)), out[i] = alpha * x[i]);
}

static TARGET void multiply(size_t n, const double *x, const double *y, double *out) {
  EACH(n, store(out + i, load(x + i) * load(y + i)), out[i] = x[i] * y[i]);
}

static TARGET void multiply_add(size_t n, const double *x, const double *y, double *out) {
  EACH(n, store(out + i, load(out + i) + load(x + i) * load(y + i)), out[i] += x[i] * y[i]);
}

static TARGET void rotate(size_t n, double c, double s, double *x, double *y) {
  size_t i = 0;
  for (; i + LANES <= n; i += LANES) {
    const vec u = load(x + i), v = load(y + i);
    store(x + i, c * u + s * v);
    store(y + i, c * v - s * u);
  }
  for (; i < n; i++) {
    const double u = x[i], v = y[i];
    x[i] = c * u + s * v;
    y[i] = c * v - s * u;
  }
}

/* In each lane these give b if a is NaN. */
#ifndef LESSER
typedef int64_t lane_mask __attribute__((vector_size(LANES * sizeof(double))));

INLINE vec blend(lane_mask mask, vec a, vec b) {
  return (vec)((mask & (lane_mask)a) | (~mask & (lane_mask)b));
}

#define LESSER(a, b) blend((lane_mask)((a) < (b)), a, b)
#define GREATER(a, b) blend((lane_mask)((a) > (b)), a, b)
#endif

static TARGET bool widen_range(size_t n, const double *x, double *range) {
  vec least[4], greatest[4], squares[4] = {{0}};
  UNROLLED for (size_t v = 0; v < 4; v++) {
    least[v] = squares[v] + range[0];
    greatest[v] = squares[v] + range[1];
  }
  size_t i = 0;
  for (; i + 4 * LANES <= n; i += 4 * LANES) {
    UNROLLED for (size_t v = 0; v < 4; v++) {
      const vec value = load(x + i + v * LANES);
      least[v] = LESSER(value, least[v]);
      greatest[v] = GREATER(value, greatest[v]);
      squares[v] += value * value;
    }
  }
  for (size_t v = 1; v < 4; v++) {
    least[0] = LESSER(least[v], least[0]);
    greatest[0] = GREATER(greatest[v], greatest[0]);
  }
  double low = range[0], high = range[1];
  for (size_t lane = 0; lane < LANES; lane++) {
    low = least[0][lane] < low ? least[0][lane] : low;
    high = greatest[0][lane] > high ? greatest[0][lane] : high;
  }
  /* A sum of squares is NaN only if a term is. */
  double sum = sum_lanes((squares[0] + squares[1]) + (squares[2] + squares[3]));
  for (; i < n; i++) {
    low = x[i] < low ? x[i] : low;
    high = x[i] > high ? x[i] : high;
    sum += x[i] * x[i];
  }
  range[0] = low;
  range[1] = high;
  return sum != sum;
}
