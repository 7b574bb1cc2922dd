#include "precondition/basis.h"

#include <math.h>
#include <string.h>

#include "kernel/kernel.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"
#include "sketch/random.h"

/* The random vectors that measure the inverse, and the columns of T that one task solves for. */
enum { PROBES = TILE_ROWS, TASK_COLUMNS = 16 };

basis basis_new(size_t d, size_t k) {
  /* Only the replaced columns of T are ever touched. */
  basis b = {d, scratch_uninitialized(d * (d + k), sizeof(double)), scratch(d + k, sizeof(bool))};
  memset(basis_column(&b, d), 0, d * k * sizeof(double));
  for (size_t j = d; j < d + k; j++)
    b.replaced[j] = true;
  return b;
}

/* With C the factor of U, scaled to columns of unit norm, and G a random matrix, the columns of
 * G C^-1 are about as long as those of C^-1. They take d^2 work where the inverse takes d^3. A
 * replaced column of U is orthogonal to the earlier ones, so only its pivot takes part. */
size_t basis_mark(const factor *estimate, double limit, bool *replaced) {
  const void *const mark = scratch_mark();
  const size_t d = estimate->d;
  const tile_matrix probes = {scratch_doubles(PROBES * (d + 1)), PROBES, d + 1, PROBES};
  size_t exceeding = 0;
  for (size_t j = 0; j < d + estimate->k; j++) {
    const size_t above = min_size(j, d);
    const tile_matrix own = tile_columns(probes, above, 1);
    memset(own.data, 0, PROBES * sizeof(double));
    kernel->update(tile_columns(probes, 0, above), factor_column(estimate, j), d, own);

    const double norm = factor_column_norm(estimate, j), pivot = *factor_pivot(estimate, j);
    const bool exceeds = !(hypot(vector_norm(PROBES, own.data), norm) <= limit * pivot);
    if (exceeds && pivot != 0) exceeding++;
    if (j >= d) continue;
    if (replaced) replaced[j] = exceeds;
    for (size_t i = 0; i < PROBES; i++) {
      const double draw = 2 * random_fraction(random_bits(0, j * PROBES + i)) - 1;
      const double entry = draw * sqrt(3.0 / PROBES);
      own.data[i] = pivot == 0 ? 0 : exceeds ? entry : (own.data[i] + entry * norm) / pivot;
    }
  }
  scratch_release(mark);
  return exceeding;
}

typedef struct {
  const basis *b;
  const factor *estimate;
  const size_t *columns; /* the replaced ones, in order */
  size_t count;
} solving;

/* Each column of T is that of the factor, in terms of the earlier columns of U. Several are solved
 * together, so that the factor is read once for all of them. */
static void solve_columns(void *context, size_t task, size_t worker) {
  (void)worker;
  const solving *const s = context;
  const size_t d = s->b->d, count = min_size(TASK_COLUMNS, s->count - task * TASK_COLUMNS);
  const size_t *const columns = s->columns + task * TASK_COLUMNS;
  for (size_t c = 0; c < count; c++) {
    const size_t above = min_size(columns[c], d);
    double *const t = basis_column(s->b, columns[c]);
    memcpy(t, factor_column(s->estimate, columns[c]), above * sizeof(double));
    memset(t + above, 0, (d - above) * sizeof(double));
  }
  for (size_t i = min_size(columns[count - 1], d); i-- > 0;) {
    const double pivot = *factor_pivot(s->estimate, i);
    for (size_t c = 0; c < count; c++) {
      double *const t = basis_column(s->b, columns[c]);
      if (t[i] == 0) continue;
      t[i] = pivot == 0 ? 0 : t[i] / pivot;
      if (!s->b->replaced[i]) kernel->axpy(i, -t[i], factor_column(s->estimate, i), t);
    }
  }
}

void basis_choose(const basis *b, const factor *estimate, double limit, size_t threads) {
  basis_mark(estimate, limit, b->replaced);
  size_t *const columns = scratch(b->d + estimate->k, sizeof(size_t));
  solving s = {b, estimate, columns, 0};
  for (size_t j = 0; j < b->d + estimate->k; j++)
    if (b->replaced[j]) columns[s.count++] = j;
  const double cost = TASK_COLUMNS * (double)b->d * (double)b->d;
  parallel_run(&(parallel_job){divide_up(s.count, TASK_COLUMNS), cost, solve_columns, &s}, threads);
}
