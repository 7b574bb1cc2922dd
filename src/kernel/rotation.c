#include "kernel/rotation.h"

#include "kernel/kernel.h"

rotation rotation_of(wide a, wide b, bool is_wide) {
  const double larger = fabs(a.hi) > fabs(b.hi) ? fabs(a.hi) : fabs(b.hi);
  if (larger == 0) return (rotation){wide_of(1), wide_of(0), wide_of(0)};
  /* A length that is subnormal has too few digits to divide by, so it is found in other units. */
  const double unit = larger < 0x1p-400 ? 0x1p-700 : larger > 0x1p400 ? 0x1p700 : 1;
  if (unit != 1) {
    a = wide_scaled(a, 1 / unit);
    b = wide_scaled(b, 1 / unit);
  }
  if (!is_wide) {
    const double length = sqrt(a.hi * a.hi + b.hi * b.hi);
    return (rotation){wide_of(a.hi / length), wide_of(b.hi / length), wide_of(length * unit)};
  }
  const wide length = wide_root(wide_add(wide_multiply(a, a), wide_multiply(b, b)));
  return (rotation){wide_divide(a, length), wide_divide(b, length), wide_scaled(length, unit)};
}

void rotate_by(rotation g, size_t n, wide_vector upper, wide_vector lower) {
  if (upper.lo)
    kernel->rotate_wide(n, g.cosine, g.sine, upper, lower);
  else
    kernel->rotate(n, g.cosine.hi, g.sine.hi, upper.hi, lower.hi);
}

void rotate_away(size_t n, size_t at, wide_vector upper, wide_vector lower) {
  if (lower.hi[at] == 0) return;
  rotate_by(rotation_of(wide_at(upper, at), wide_at(lower, at), upper.lo != NULL), n, upper, lower);
  wide_set(lower, at, wide_of(0));
}
