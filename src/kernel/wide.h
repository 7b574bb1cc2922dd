/* Numbers of about 32 digits, each the sum of two doubles, and vectors that may hold them. */
#ifndef SKETCHLM_WIDE_H
#define SKETCHLM_WIDE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* `lo` is below the rounding of `hi`. */
typedef struct {
  double hi, lo;
} wide;

static inline wide wide_of(double x) {
  return (wide){x, 0};
}

static inline wide exact_sum(double a, double b) {
  const double sum = a + b, from_b = sum - a;
  return (wide){sum, (a - (sum - from_b)) + (b - from_b)};
}

/* Clears the last 27 bits. Unlike a split by multiplication, that cannot overflow. */
static const uint64_t LEADING_BITS = ~(uint64_t)0 << 27;

static inline double leading_half(double x) {
  uint64_t bits = 0;
  memcpy(&bits, &x, sizeof bits);
  bits &= LEADING_BITS;
  memcpy(&x, &bits, sizeof x);
  return x;
}

/* Where the processor fuses, the compiler may fuse the split form and so spoil it. */
static inline wide exact_product(double a, double b) {
  const double product = a * b;
#if defined(__FP_FAST_FMA) || defined(__FMA__) || defined(__aarch64__)
  return (wide){product, fma(a, b, -product)};
#else
  const double a1 = leading_half(a), a2 = a - a1, b1 = leading_half(b), b2 = b - b1;
  return (wide){product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2};
#endif
}

static inline wide wide_add(wide a, wide b) {
  const wide sum = exact_sum(a.hi, b.hi);
  return exact_sum(sum.hi, sum.lo + (a.lo + b.lo));
}

/* Exact, for a sign or a power of two. */
static inline wide wide_scaled(wide a, double factor) {
  return (wide){a.hi * factor, a.lo * factor};
}

static inline wide wide_subtract(wide a, wide b) {
  return wide_add(a, wide_scaled(b, -1));
}

static inline wide wide_multiply(wide a, wide b) {
  const wide product = exact_product(a.hi, b.hi);
  return exact_sum(product.hi, product.lo + (a.hi * b.lo + a.lo * b.hi));
}

static inline wide wide_divide(wide a, wide b) {
  const double first = a.hi / b.hi;
  return exact_sum(first, wide_subtract(a, wide_multiply(wide_of(first), b)).hi / b.hi);
}

static inline wide wide_root(wide a) {
  const double first = sqrt(a.hi);
  if (first == 0) return wide_of(0);
  return exact_sum(first, wide_subtract(a, exact_product(first, first)).hi / (2 * first));
}

/* A vector without `lo` is plain: it holds doubles, and is worked on at their speed. */
typedef struct {
  double *hi, *lo;
} wide_vector;

/* The same, to be read only. */
typedef struct {
  const double *hi, *lo;
} wide_view;

static inline wide_view view_of(wide_vector x) {
  return (wide_view){x.hi, x.lo};
}

static inline wide_vector plain_vector(double *x) {
  return (wide_vector){x, NULL};
}

static inline wide_view plain_view(const double *x) {
  return (wide_view){x, NULL};
}

/* From entry `first` on. */
static inline wide_vector wide_from(wide_vector x, size_t first) {
  return (wide_vector){x.hi + first, x.lo ? x.lo + first : NULL};
}

static inline wide_view view_from(wide_view x, size_t first) {
  return (wide_view){x.hi + first, x.lo ? x.lo + first : NULL};
}

static inline wide view_at(wide_view x, size_t i) {
  return (wide){x.hi[i], x.lo ? x.lo[i] : 0};
}

static inline wide wide_at(wide_vector x, size_t i) {
  return view_at(view_of(x), i);
}

static inline void wide_set(wide_vector x, size_t i, wide value) {
  x.hi[i] = value.hi;
  if (x.lo) x.lo[i] = value.lo;
}

static inline void wide_increase(wide_vector x, size_t i, wide amount) {
  wide_set(x, i, wide_add(wide_at(x, i), amount));
}

#endif
