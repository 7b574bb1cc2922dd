/* A counter-based generator: draw i of a stream is a function of the stream and of i alone, so any
 * thread can make any draw. The mixing function is the one in SplitMix64 (Steele, Lea and Flood,
 * 2014). */
#ifndef SKETCHLM_RANDOM_H
#define SKETCHLM_RANDOM_H

#include <stddef.h>
#include <stdint.h>

/* 2^64 over the golden ratio. Its multiples spread evenly. */
static const uint64_t GOLDEN_GAMMA = UINT64_C(0x9e3779b97f4a7c15);

static inline uint64_t random_bits(uint64_t stream, uint64_t counter) {
  uint64_t z = stream + (counter + 1) * GOLDEN_GAMMA;
  z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
  z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
  return z ^ (z >> 31);
}

/* A stream of its own for each label. */
static inline uint64_t random_stream(uint64_t seed, uint64_t label) {
  return random_bits(~seed, label);
}

/* A number below `bound` (at most 2^32), from the high half of `bits`. */
static inline size_t random_below(uint64_t bits, size_t bound) {
  return (size_t)(((bits >> 32) * bound) >> 32);
}

/* A number in (0, 1), from the high bits of `bits`. */
static inline double random_fraction(uint64_t bits) {
  return ((double)(int64_t)(bits >> 12) + 0.5) * 0x1p-52;
}

/* The labels of the streams that a fit takes from its seed. The layers of the sparse sketches have
 * the ones below these. */
enum {
  STREAM_SRHT_SIGNS = 16,
  STREAM_SRHT_ROWS,
  STREAM_GAUSSIAN,
  STREAM_HD_SIGNS,
  STREAM_PROBES,
  STREAM_BATCHES,
  STREAM_SKETCHES
};

#endif
