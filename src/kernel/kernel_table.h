/* What each instruction set supplies. A kernel is written once, in the *.inc.h files, and compiled
 * for each of them. */
#ifndef SKETCHLM_KERNEL_TABLE_H
#define SKETCHLM_KERNEL_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "kernel/wide.h"

/* Windows stays at 128 bits: GCC misaligns AVX spills there. */
#if defined(__x86_64__) && !defined(_WIN32)
#define KERNEL_HAS_AVX 1
#endif

/* The rows of a `tile_matrix` come in multiples of this: three of the widest vectors. */
enum { TILE_ROWS = 24 };

/* Column-major, with column j at data + j * stride. */
typedef struct {
  double *data;
  size_t rows, columns, stride;
} tile_matrix;

static inline tile_matrix tile_columns(tile_matrix a, size_t first, size_t count) {
  return (tile_matrix){a.data + first * a.stride, a.rows, count, a.stride};
}

/* Columns that lie anywhere in memory, of any length. */
typedef struct {
  const double *const *column;
  size_t rows, columns;
} column_list;

/* Stretches of a vector, each `length` long but for the last. Stretch r is added to a block of
 * `height`, from start[r] on and wrapping around. Bit i of signs[r] negates its element i.
 * Meanwhile one cache line for each stretch is fetched, from `ahead` doubles past the vector on. */
typedef struct {
  size_t length, height;
  const uint32_t *start, *signs;
  size_t ahead;
} signed_runs;

/* Sparse rows: row i holds the entries start[i] .. start[i + 1] - 1. */
typedef struct {
  const size_t *start;
  const int *column;
  const double *value;
  size_t rows;
} entry_list;

/* The vectors that one reading of sparse rows serves. They lie interleaved, BUNDLE to a row. */
enum { BUNDLE = 12 };

typedef struct {
  const char *name;

  double (*dot)(size_t n, const double *x, const double *y);
  /* y += alpha x */
  void (*axpy)(size_t n, double alpha, const double *x, double *y);
  /* out = alpha x; out may be x */
  void (*scale)(size_t n, double alpha, const double *x, double *out);
  /* out = x * y, by element; out may be either */
  void (*multiply)(size_t n, const double *x, const double *y, double *out);
  /* out += x * y, by element */
  void (*multiply_add)(size_t n, const double *x, const double *y, double *out);
  /* (x, y) = (c x + s y, c y - s x) */
  void (*rotate)(size_t n, double c, double s, double *x, double *y);
  /* out = exp(x), and out = log(1 + x) for x from 0 to 1, by element; out may be x */
  void (*exponential)(size_t n, const double *x, double *out);
  void (*log_one_plus)(size_t n, const double *x, double *out);

  /* dot, axpy and rotate in twice the precision. A vector that is written must be wide. */
  wide (*dot_wide)(size_t n, wide_view x, wide_view y);
  void (*axpy_wide)(size_t n, wide alpha, wide_view x, wide_vector y);
  void (*rotate_wide)(size_t n, wide c, wide s, wide_vector x, wide_vector y);

  /* Lowers range[0] and raises range[1] to cover the numbers in x. Returns whether x has a NaN. */
  bool (*widen_range)(size_t n, const double *x, double *range);

  /* Adds x (n) to `block`, run by run. */
  void (*add_runs)(size_t n, const double *x, signed_runs runs, double *block);

  /* X = H X, unscaled and in Sylvester's order. X has `count` rows, a power of two. They lie
   * `stride` apart, and each is `length` adjacent doubles. */
  void (*hadamard)(double *x, size_t count, size_t stride, size_t length);

  /* r -= A x */
  void (*subtract_columns)(column_list a, const double *x, double *r);
  /* g += A'r */
  void (*dot_columns)(column_list a, const double *r, double *g);

  /* Y = AX, and G += A'Y, for a bundle of vectors */
  void (*multiply_bundle)(entry_list a, const double *x, double *y);
  void (*dot_bundle)(entry_list a, const double *y, double *g);

  /* C += A'B. With `upper`, entries below the diagonal of C may be left out. The columns in
   * `next` (optional) are fetched into cache meanwhile, while memory has nothing else to do. */
  void (*cross)(tile_matrix a, tile_matrix b, double *c, size_t c_stride, bool upper,
                const column_list *next);
  /* The upper triangle of C += V'V in single precision, in its first `rows` rows, where column j of
   * V is that of U times scale[j]. It overwrites U. */
  void (*cross_single)(tile_matrix u, const double *scale, size_t rows, double *c,
                       const column_list *next);
  /* B -= A T */
  void (*update)(tile_matrix a, const double *t, size_t t_stride, tile_matrix b);
  /* U = U T^-1, for a unit upper triangular T that is the identity before column `first`. `t` holds
   * its columns from there on. */
  void (*substitute)(tile_matrix u, size_t first, const double *t, size_t t_stride);
} kernel_table;

extern const kernel_table kernel_baseline, kernel_avx2, kernel_avx512;

#endif
