#include "sketch/ziggurat.h"

#include <math.h>

#include "kernel/runtime.h"
#include "sketch/random.h"

/* Where the tail must start for 256 layers to end at the density's peak. */
static const double TAIL = 3.6541528853610088;

const ziggurat *ziggurat_new(void) {
  ziggurat *const z = scratch(1, sizeof(ziggurat));
  z->edge[1] = TAIL;
  z->height[1] = exp(-TAIL * TAIL / 2);
  const double area = TAIL * z->height[1] + sqrt(acos(0)) * erfc(TAIL / sqrt(2));
  z->edge[0] = area / z->height[1];
  for (size_t i = 2; i < ZIGGURAT_LAYERS; i++) {
    z->height[i] = z->height[i - 1] + area / z->edge[i - 1];
    z->edge[i] = sqrt(-2 * log(z->height[i]));
  }
  z->height[ZIGGURAT_LAYERS] = 1;
  return z;
}

/* The low bits pick a layer, and the high ones a signed place along it. */
static double place_in_layer(const ziggurat *z, uint64_t bits) {
  return (2 * random_fraction(bits) - 1) * z->edge[bits % ZIGGURAT_LAYERS];
}

static double draw_tail(uint64_t stream) {
  for (uint64_t i = 0;; i += 2) {
    const double beyond = -log(random_fraction(random_bits(stream, i))) / TAIL;
    if (-2 * log(random_fraction(random_bits(stream, i + 1))) > beyond * beyond)
      return TAIL + beyond;
  }
}

/* For the few draws that do not fall under the next layer. Their bits seed any further ones. */
static double draw_slowly(const ziggurat *z, uint64_t bits) {
  for (;; bits = random_bits(bits, 1)) {
    const size_t layer = bits % ZIGGURAT_LAYERS;
    const double x = place_in_layer(z, bits);
    if (fabs(x) < z->edge[layer + 1]) return x;
    if (layer == 0) return copysign(draw_tail(bits), x);
    const double low = z->height[layer], high = z->height[layer + 1];
    if (low + random_fraction(random_bits(bits, 0)) * (high - low) < exp(-x * x / 2)) return x;
  }
}

void draw_normals(const ziggurat *z, uint64_t stream, size_t first, size_t count, double *out) {
  for (size_t i = 0; i < count; i++) {
    const uint64_t bits = random_bits(stream, first + i);
    const double x = place_in_layer(z, bits);
    out[i] = fabs(x) < z->edge[bits % ZIGGURAT_LAYERS + 1] ? x : draw_slowly(z, bits);
  }
}
