/* exp() and log1p() by element, to within a few roundings. See table.inc.h. */

typedef int64_t vec_bits __attribute__((vector_size(LANES * sizeof(double))));
typedef uint64_t vec_unsigned __attribute__((vector_size(LANES * sizeof(double))));

INLINE vec filled(double value) {
  return (vec){0} + value;
}

INLINE vec choose(vec_bits mask, vec yes, vec no) {
  return (vec)((mask & (vec_bits)yes) | (~mask & (vec_bits)no));
}

/* Adding this to a number rounds it to a whole one, which the low bits of the sum then hold. */
#define ROUNDER 0x1.8p52

INLINE vec two_to_the(vec whole) {
  return (vec)((vec_unsigned)(whole + (ROUNDER + 1023)) << 52);
}

/* exp(x) = 2^k exp(r), with |r| <= log(2) / 2, where Taylor's series needs 14 terms. Its even and
 * odd terms are summed apart, so that two products are in flight. The power of two comes in halves,
 * which lets the result overflow or underflow as it should. */
INLINE vec exponential_of(vec x) {
  x = choose(x > 710, filled(710), choose(x < -746, filled(-746), x));
  const vec k = (x * 0x1.71547652b82fep0 + ROUNDER) - ROUNDER;
  const vec r = (x - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33, s = r * r;
  const vec even =
      1.0 / 2 +
      s * (1.0 / 24 +
           s * (1.0 / 720 + s * (1.0 / 40320 + s * (1.0 / 3628800 + s * (1.0 / 479001600)))));
  const vec odd =
      1.0 / 6 +
      s * (1.0 / 120 +
           s * (1.0 / 5040 + s * (1.0 / 362880 + s * (1.0 / 39916800 + s * (1.0 / 6227020800)))));
  const vec half = (k / 2 + ROUNDER) - ROUNDER;
  return (1 + (r + s * (even + r * odd))) * two_to_the(half) * two_to_the(k - half);
}

/* log(1 + x) = 2 atanh(x / (2 + x)). Past sqrt(2) - 1, half of 1 + x takes its place, so that the
 * series needs 11 terms. */
INLINE vec log_one_plus_of(vec x) {
  const vec_bits halved = x > 0.4142;
  const vec z = choose(halved, x - 1, x) / choose(halved, x + 3, x + 2), s = z * z, t = s * s;
  const vec even = 2.0 / 3 + t * (2.0 / 7 + t * (2.0 / 11 + t * (2.0 / 15 + t * (2.0 / 19))));
  const vec odd = 2.0 / 5 + t * (2.0 / 9 + t * (2.0 / 13 + t * (2.0 / 17 + t * (2.0 / 21))));
  return choose(halved, filled(0x1.62e42fefa39efp-1), filled(0)) + z * (2 + s * (even + s * odd));
}

static TARGET void exponential(size_t n, const double *x, double *out) {
  EACH(n, store(out + i, exponential_of(load(x + i))), out[i] = exponential_of(filled(x[i]))[0]);
}

static TARGET void log_one_plus(size_t n, const double *x, double *out) {
  EACH(n, store(out + i, log_one_plus_of(load(x + i))), out[i] = log_one_plus_of(filled(x[i]))[0]);
}
