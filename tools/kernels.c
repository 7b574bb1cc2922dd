/* Runs every entry of the kernel table on seeded input, without R, so that builds for two
 * processors can be compared:
 *
 *   kernels write | other/kernels compare
 *
 * `write` prints what the baseline kernels leave in memory. `compare` holds each level that its
 * processor has to that. To add a kernel, write a function that calls it on the operands, and list
 * it in CASES. */
#include <stdio.h>
#include <stdlib.h>

#include "kernel/kernel.h"

/* Around the widths of the vectors, the tiles and the cached blocks. */
static const size_t SIZES[] = {1, 2, 3, 4, 5, 7, 8, 9, 13, 24, 31, 33, 67, 101};
enum { LARGEST = 101, ROWS = 2 * TILE_ROWS, STRIDE = ROWS + 3, OPERANDS = 3 };
#define CAPACITY ((size_t)(LARGEST + 2) * (LARGEST + 2))

/* Each operand holds numbers between -1 and 1, enough for n + 2 columns of STRIDE or n + 2 rows.
 * All of them are compared, so a write out of place shows too. */
typedef struct {
  const kernel_table *k;
  size_t n;
  wide_vector x, y, z;
} operands;

static uint64_t random_state;

static uint32_t random_bits(void) {
  random_state = random_state * 6364136223846793005U + 1442695040888963407U;
  return (uint32_t)(random_state >> 32);
}

/* With all 53 bits, and no rounding that could differ between processors. */
static double random_number(void) {
  const uint64_t high = random_bits(), low = random_bits();
  return ldexp((double)(high << 21 | low >> 11), -52) - 1;
}

static tile_matrix tile(double *data, size_t columns) {
  return (tile_matrix){data, ROWS, columns, STRIDE};
}

/* n columns of x, in reverse, and of a length that leaves a remainder at every level. */
static column_list columns_of_x(operands o) {
  static const double *column[LARGEST];
  for (size_t j = 0; j < o.n; j++)
    column[j] = o.x.hi + (o.n - j) * STRIDE;
  return (column_list){column, ROWS - 1, o.n};
}

static void dot(operands o) {
  o.z.hi[0] = o.k->dot(o.n, o.x.hi, o.y.hi);
}

static void axpy(operands o) {
  o.k->axpy(o.n, o.z.hi[0], o.x.hi, o.y.hi);
}

static void scale(operands o) {
  o.k->scale(o.n, o.z.hi[0], o.x.hi, o.y.hi);
}

static void multiply(operands o) {
  o.k->multiply(o.n, o.x.hi, o.y.hi, o.z.hi);
}

static void multiply_add(operands o) {
  o.k->multiply_add(o.n, o.x.hi, o.y.hi, o.z.hi);
}

static void rotate(operands o) {
  o.k->rotate(o.n, o.z.hi[0], o.z.hi[1], o.x.hi, o.y.hi);
}

static void exponential(operands o) {
  o.k->exponential(o.n, o.x.hi, o.y.hi);
}

static void log_one_plus(operands o) {
  o.k->multiply(o.n, o.x.hi, o.x.hi, o.y.hi);
  o.k->log_one_plus(o.n, o.y.hi, o.y.hi);
}

/* Row i has i % 4 entries, among n columns. */
static entry_list entries_of(operands o) {
  static size_t start[LARGEST + 1];
  static int column[3 * LARGEST];
  for (size_t i = 0; i < o.n; i++) {
    start[i + 1] = start[i] + i % 4;
    for (size_t e = start[i]; e < start[i + 1]; e++)
      column[e] = (int)(7 * e % o.n);
  }
  return (entry_list){start, column, o.x.hi, o.n};
}

static void multiply_bundle(operands o) {
  o.k->multiply_bundle(entries_of(o), o.y.hi, o.z.hi);
}

static void dot_bundle(operands o) {
  o.k->dot_bundle(entries_of(o), o.y.hi, o.z.hi);
}

static void dot_wide(operands o) {
  wide_set(o.z, 0, o.k->dot_wide(o.n, view_of(o.x), view_of(o.y)));
  wide_set(o.z, 1, o.k->dot_wide(o.n, plain_view(o.x.hi), view_of(o.y)));
}

static void axpy_wide(operands o) {
  o.k->axpy_wide(o.n, wide_at(o.z, 0), view_of(o.x), o.y);
  o.k->axpy_wide(o.n, wide_at(o.z, 1), plain_view(o.x.hi), o.z);
}

static void rotate_wide(operands o) {
  o.k->rotate_wide(o.n, wide_at(o.z, 0), wide_at(o.z, 1), o.x, o.y);
}

static void widen_range(operands o) {
  o.z.hi[2] = o.k->widen_range(o.n, o.x.hi, o.z.hi);
}

static void add_runs(operands o) {
  uint32_t start[LARGEST], signs[LARGEST];
  for (size_t r = 0; r < o.n; r++) {
    start[r] = random_bits() % (2 * ROWS);
    signs[r] = random_bits();
  }
  const size_t lengths[] = {1, 7, 32};
  for (size_t i = 0; i < 3; i++) {
    const signed_runs runs = {lengths[i], (size_t)2 * ROWS, start, signs, ROWS};
    o.k->add_runs(o.n * lengths[i] - i, o.x.hi, runs, o.y.hi);
  }
}

static void hadamard(operands o) {
  const size_t count = (size_t)1 << o.n % 6;
  o.k->hadamard(o.x.hi, count, o.n, o.n);
  o.k->hadamard(o.y.hi, count, o.n + 1, o.n);
}

static void subtract_columns(operands o) {
  o.k->subtract_columns(columns_of_x(o), o.y.hi, o.z.hi);
}

static void dot_columns(operands o) {
  o.k->dot_columns(columns_of_x(o), o.y.hi, o.z.hi);
}

static void cross(operands o) {
  const column_list next = columns_of_x(o);
  o.k->cross(tile(o.x.hi, o.n), tile(o.y.hi, o.n + 1), o.z.hi, o.n + 1, false, NULL);
  o.k->cross(tile(o.x.hi, o.n), tile(o.x.hi, o.n), o.y.hi, o.n + 1, true, &next);
  /* What lies below the diagonal is not specified. */
  for (size_t j = 0; j < o.n; j++)
    for (size_t i = j + 1; i < o.n; i++)
      o.y.hi[i + j * (o.n + 1)] = 0;
}

/* What it leaves in U, and below the diagonal, is not specified. */
static void cross_single(operands o) {
  const tile_matrix u = {o.x.hi, o.n % 2 ? TILE_ROWS : ROWS, o.n + 1, STRIDE};
  o.k->cross_single(u, o.y.hi, o.n, o.z.hi, NULL);
  for (size_t i = 0; i < u.columns * STRIDE; i++)
    o.x.hi[i] = 0;
  for (size_t j = 0; j < o.n; j++)
    for (size_t i = j + 1; i < o.n; i++)
      o.z.hi[i + j * o.n] = 0;
}

static void update(operands o) {
  o.k->update(tile(o.x.hi, o.n), o.z.hi, o.n + 1, tile(o.y.hi, o.n + 1));
}

static void substitute(operands o) {
  /* Small entries keep the triangle well conditioned. */
  for (size_t i = 0; i < o.n * (o.n + 1); i++)
    o.z.hi[i] /= (double)o.n;
  o.k->substitute(tile(o.x.hi, o.n), 0, o.z.hi, o.n + 1);
  o.k->substitute(tile(o.y.hi, o.n), o.n / 3, o.z.hi, o.n + 1);
}

/* Levels differ in the order of their sums and in whether they fuse ab + c. So they agree to the
 * rounding of about a hundred terms, in the precision that the kernel works in. */
#define PLAIN(name)                                                                                \
  { #name, name, 0x1p-44 }
#define SINGLE(name)                                                                               \
  { #name, name, 0x1p-15 }
#define WIDE(name)                                                                                 \
  { #name, name, 0x1p-96 }

typedef struct {
  const char *name;
  void (*run)(operands);
  double tolerance;
} kernel_case;

static const kernel_case CASES[] = {
    PLAIN(dot),
    PLAIN(axpy),
    PLAIN(scale),
    PLAIN(multiply),
    PLAIN(multiply_add),
    PLAIN(rotate),
    WIDE(dot_wide),
    WIDE(axpy_wide),
    WIDE(rotate_wide),
    PLAIN(widen_range),
    PLAIN(add_runs),
    PLAIN(hadamard),
    PLAIN(subtract_columns),
    PLAIN(dot_columns),
    PLAIN(cross),
    SINGLE(cross_single),
    PLAIN(update),
    PLAIN(substitute),
    PLAIN(exponential),
    PLAIN(log_one_plus),
    PLAIN(multiply_bundle),
    PLAIN(dot_bundle),
};
#define COUNT(array) (sizeof(array) / sizeof *(array))
_Static_assert(sizeof(kernel_table) == offsetof(kernel_table, dot) + COUNT(CASES) * sizeof(&dot),
               "each entry of kernel_table needs a case in tools/kernels.c");

/* Leaves the operands in `result`, and returns their number. */
static size_t run_case(const kernel_case *c, const kernel_table *k, size_t n, wide *result) {
  static double hi[OPERANDS * CAPACITY], lo[OPERANDS * CAPACITY];
  const size_t each = (n + 2) * (n + 2 > STRIDE ? n + 2 : STRIDE), count = OPERANDS * each;
  const wide_vector all = {hi, lo};
  random_state = n;
  for (size_t i = 0; i < count; i++) {
    hi[i] = random_number();
    lo[i] = hi[i] * ldexp(random_number(), -55);
  }
  c->run((operands){k, n, all, wide_from(all, each), wide_from(all, 2 * each)});
  for (size_t i = 0; i < count; i++)
    result[i] = wide_at(all, i);
  return count;
}

static bool agrees(const kernel_case *c, const kernel_table *k, size_t n, const wide *expected) {
  static wide found[OPERANDS * CAPACITY];
  const size_t count = run_case(c, k, n, found);
  for (size_t i = 0; i < count; i++) {
    const double error = fabs((found[i].hi - expected[i].hi) + (found[i].lo - expected[i].lo));
    if (error <= c->tolerance) continue;
    printf("%s of %s at size %zu: number %zu is off by %.1e\n", c->name, k->name, n, i, error);
    return false;
  }
  return true;
}

int main(int argc, char **argv) {
  const bool write = argc == 2 && strcmp(argv[1], "write") == 0;
  if (!write && !(argc == 2 && strcmp(argv[1], "compare") == 0)) {
    (void)fputs("usage: kernels write | kernels compare\n", stderr);
    return EXIT_FAILURE;
  }
  static wide baseline[OPERANDS * CAPACITY];
  size_t failures = 0;
  for (const kernel_case *c = CASES; c < CASES + COUNT(CASES); c++) {
    for (const size_t *n = SIZES; n < SIZES + COUNT(SIZES); n++) {
      const size_t count = run_case(c, &kernel_baseline, *n, baseline);
      const size_t moved = write ? fwrite(baseline, sizeof(wide), count, stdout)
                                 : fread(baseline, sizeof(wide), count, stdin);
      if (moved != count) {
        (void)fprintf(stderr, "The results were cut short at %s.\n", c->name);
        return EXIT_FAILURE;
      }
      for (size_t level = 0; !write && kernel_level(level); level++)
        failures += !agrees(c, kernel_level(level), *n, baseline);
    }
  }
  for (size_t level = 0; !write && !failures && kernel_level(level); level++)
    printf("%s: %zu kernels agree at %zu sizes\n", kernel_level(level)->name, COUNT(CASES),
           COUNT(SIZES));
  return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
