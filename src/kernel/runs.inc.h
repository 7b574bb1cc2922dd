/* The inner loop of the sparse sketches. See table.inc.h. */

/* Four doubles at any level, since SIGNS turns four bits into four signs. */
typedef double quad __attribute__((vector_size(4 * sizeof(double)), aligned(8), may_alias));

static const double SIGNS[16][4] __attribute__((aligned(32))) = {
    {1, 1, 1, 1},   {-1, 1, 1, 1},   {1, -1, 1, 1},   {-1, -1, 1, 1},
    {1, 1, -1, 1},  {-1, 1, -1, 1},  {1, -1, -1, 1},  {-1, -1, -1, 1},
    {1, 1, 1, -1},  {-1, 1, 1, -1},  {1, -1, 1, -1},  {-1, -1, 1, -1},
    {1, 1, -1, -1}, {-1, 1, -1, -1}, {1, -1, -1, -1}, {-1, -1, -1, -1}};

/* The usual length of a run. */
enum { FULL_RUN = 32 };

/* The address may lie past the end of x, where only an integer may point. */
INLINE void prefetch_past(const double *x, size_t ahead) {
  const uintptr_t address = (uintptr_t)x + ahead * sizeof(double);
  __builtin_prefetch((const void *)address, 0, 2); // NOLINT(performance-no-int-to-ptr)
}

static TARGET void add_runs(size_t n, const double *x, signed_runs runs, double *block) {
  if (runs.length == 1) {
    for (size_t i = 0; i < n; i++)
      block[runs.start[i]] += SIGNS[runs.signs[i] & 1][0] * x[i];
    return;
  }
  for (size_t first = 0, r = 0; first < n; first += runs.length, r++) {
    const size_t length = min_size(runs.length, n - first);
    size_t at = runs.start[r], i = first;
    uint32_t signs = runs.signs[r];
    prefetch_past(x, runs.ahead + r * LINE);
    if (length == FULL_RUN && at + FULL_RUN <= runs.height) {
      UNROLLED for (size_t e = 0; e < FULL_RUN; e += 4) {
        *(quad *)(block + at + e) +=
            *(const quad *)SIGNS[signs >> e & 15] * *(const quad *)(x + i + e);
      }
      continue;
    }
    const size_t whole = min_size(length, runs.height - at) / 4 * 4;
    for (; i < first + whole; i += 4, at += 4, signs >>= 4)
      *(quad *)(block + at) += *(const quad *)SIGNS[signs & 15] * *(const quad *)(x + i);
    for (; i < first + length; i++, at++, signs >>= 1) {
      if (at == runs.height) at = 0;
      block[at] += SIGNS[signs & 1][0] * x[i];
    }
  }
}
