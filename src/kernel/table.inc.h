/* Builds one kernel table. The including file defines LANES (doubles in a vector), TARGET (the
 * function attribute), TABLE and TABLE_NAME. If it has instructions for them, it also defines
 * FUSED for ab + c, and LESSER and GREATER of two vectors. */
#include "kernel/runtime.h"

/* Aligned like a double, so that it can be read from any place in a column. */
typedef double vec __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));

#define INLINE static inline __attribute__((always_inline)) TARGET
/* A loop over the registers of a tile must vanish, or the tile lives on the stack. */
#ifdef __clang__
#define UNROLLED _Pragma("unroll")
#else
#define UNROLLED _Pragma("GCC unroll 8")
#endif

INLINE vec load(const double *at) {
  return *(const vec *)at;
}

INLINE void store(double *at, vec value) {
  *(vec *)at = value;
}

INLINE double sum_lanes(vec value) {
  typedef double pair __attribute__((vector_size(2 * sizeof(double))));
  pair sum = {value[0], value[1]};
  UNROLLED for (size_t lane = 2; lane < LANES; lane += 2) {
    sum += (pair){value[lane], value[lane + 1]};
  }
  return sum[0] + sum[1];
}

#include "kernel/vectors.inc.h"

#include "kernel/bundles.inc.h"
#include "kernel/columns.inc.h"
#include "kernel/exponential.inc.h"
#include "kernel/hadamard.inc.h"
#include "kernel/runs.inc.h"
#include "kernel/tiles.inc.h"
#include "kernel/wide.inc.h"

const kernel_table TABLE = {
    .name = TABLE_NAME,
    .dot = dot,
    .axpy = axpy,
    .scale = scale,
    .multiply = multiply,
    .multiply_add = multiply_add,
    .rotate = rotate,
    .exponential = exponential,
    .log_one_plus = log_one_plus,
    .dot_wide = dot_wide,
    .axpy_wide = axpy_wide,
    .rotate_wide = rotate_wide,
    .widen_range = widen_range,
    .add_runs = add_runs,
    .hadamard = hadamard,
    .subtract_columns = subtract_columns,
    .dot_columns = dot_columns,
    .multiply_bundle = multiply_bundle,
    .dot_bundle = dot_bundle,
    .cross = cross,
    .cross_single = cross_single,
    .update = update,
    .substitute = substitute,
};
