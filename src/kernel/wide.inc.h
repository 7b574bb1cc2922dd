/* Kernels in twice the precision of a double (see wide.h), with no branch on the data. See
 * table.inc.h. */

typedef struct {
  vec hi, lo;
} wide_vec;

INLINE wide_vec sum_exactly(vec a, vec b) {
  const vec sum = a + b, from_b = sum - a;
  return (wide_vec){sum, (a - (sum - from_b)) + (b - from_b)};
}

/* ab - product, where that is the rounded ab. */
INLINE vec product_error(vec a, vec b, vec product) {
#if defined(FUSED)
  return FUSED(a, b, -product);
#elif defined(__FP_FAST_FMA) || defined(__FMA__) || defined(__aarch64__)
  vec error = product;
  UNROLLED for (size_t lane = 0; lane < LANES; lane++) {
    error[lane] = fma(a[lane], b[lane], -product[lane]);
  }
  return error;
#else
  typedef uint64_t bits __attribute__((vector_size(sizeof(vec))));
  const vec a1 = (vec)((bits)a & LEADING_BITS), b1 = (vec)((bits)b & LEADING_BITS);
  const vec a2 = a - a1, b2 = b - b1;
  return ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2;
#endif
}

/* sum + ab, with its `lo` not yet brought below the rounding of `hi`. */
INLINE wide_vec add_product(wide_vec sum, wide_vec a, wide_vec b) {
  const vec product = a.hi * b.hi;
  const vec error = product_error(a.hi, b.hi, product) + (a.hi * b.lo + a.lo * b.hi);
  const wide_vec total = sum_exactly(sum.hi, product);
  return (wide_vec){total.hi, sum.lo + (total.lo + error)};
}

INLINE wide_vec spread_wide(wide value) {
  const vec zero = {0};
  return (wide_vec){zero + value.hi, zero + value.lo};
}

/* `count` entries from i on, and zeros in the other lanes. */
INLINE wide_vec load_wide(wide_view x, size_t i, size_t count) {
  wide_vec value = {{0}, {0}};
  if (count == LANES) return (wide_vec){load(x.hi + i), x.lo ? load(x.lo + i) : value.lo};
  UNROLLED for (size_t lane = 0; lane < LANES; lane++) {
    value.hi[lane] = lane < count ? x.hi[i + lane] : 0;
    value.lo[lane] = lane < count && x.lo ? x.lo[i + lane] : 0;
  }
  return value;
}

INLINE void store_wide(wide_vector x, size_t i, size_t count, wide_vec value) {
  value = sum_exactly(value.hi, value.lo);
  if (count == LANES) {
    store(x.hi + i, value.hi);
    store(x.lo + i, value.lo);
    return;
  }
  UNROLLED for (size_t lane = 0; lane < LANES; lane++) {
    if (lane >= count) continue;
    x.hi[i + lane] = value.hi[lane];
    x.lo[i + lane] = value.lo[lane];
  }
}

static TARGET wide dot_wide(size_t n, wide_view x, wide_view y) {
  wide_vec sum = {{0}, {0}};
  size_t i = 0;
  for (; i + LANES <= n; i += LANES)
    sum = add_product(sum, load_wide(x, i, LANES), load_wide(y, i, LANES));
  if (i < n) sum = add_product(sum, load_wide(x, i, n - i), load_wide(y, i, n - i));
  wide total = {sum.hi[0], sum_lanes(sum.lo)};
  UNROLLED for (size_t lane = 1; lane < LANES; lane++) {
    const wide more = exact_sum(total.hi, sum.hi[lane]);
    total = (wide){more.hi, total.lo + more.lo};
  }
  return exact_sum(total.hi, total.lo);
}

INLINE void axpy_lanes(wide_vec alpha, wide_view x, wide_vector y, size_t i, size_t count) {
  store_wide(y, i, count,
             add_product(load_wide(view_of(y), i, count), alpha, load_wide(x, i, count)));
}

static TARGET void axpy_wide(size_t n, wide alpha, wide_view x, wide_vector y) {
  const wide_vec factor = spread_wide(alpha);
  size_t i = 0;
  for (; i + LANES <= n; i += LANES)
    axpy_lanes(factor, x, y, i, LANES);
  if (i < n) axpy_lanes(factor, x, y, i, n - i);
}

INLINE void rotate_lanes(wide c, wide s, wide_vector x, wide_vector y, size_t i, size_t count) {
  const wide_vec u = load_wide(view_of(x), i, count), v = load_wide(view_of(y), i, count);
  const wide_vec zero = {{0}, {0}}, cosine = spread_wide(c);
  store_wide(x, i, count, add_product(add_product(zero, cosine, u), spread_wide(s), v));
  store_wide(y, i, count,
             add_product(add_product(zero, cosine, v), spread_wide(wide_scaled(s, -1)), u));
}

static TARGET void rotate_wide(size_t n, wide c, wide s, wide_vector x, wide_vector y) {
  size_t i = 0;
  for (; i + LANES <= n; i += LANES)
    rotate_lanes(c, s, x, y, i, LANES);
  if (i < n) rotate_lanes(c, s, x, y, i, n - i);
}
