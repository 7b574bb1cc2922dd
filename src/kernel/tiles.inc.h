/* Matrix products on panels. Both keep a 3 x 4 tile of vectors in registers, which with its four
 * operands fills the sixteen that AVX2 has. See table.inc.h. */

/* The columns of A that stay in the second-level cache while all of B passes them. */
enum { CACHED_COLUMNS = 96 };

INLINE tile_matrix cached_block(tile_matrix a, size_t first) {
  return tile_columns(a, first, min_size(CACHED_COLUMNS, a.columns - first));
}

/* In single precision, each double of a matrix is the room for two floats. */
typedef float floats __attribute__((vector_size(sizeof(vec)), aligned(8), may_alias));
typedef float four_floats __attribute__((vector_size(4 * sizeof(float)), aligned(4), may_alias));

INLINE four_floats fold_floats(floats all) {
  four_floats sum = {all[0], all[1], all[2], all[3]};
  UNROLLED for (size_t lane = 4; lane < 2 * LANES; lane += 4) {
    sum += (four_floats){all[lane], all[lane + 1], all[lane + 2], all[lane + 3]};
  }
  return sum;
}

/* The sums of the floats in three vectors, side by side. */
INLINE four_floats sum_floats(const floats *three) {
  const four_floats a = fold_floats(three[0]), b = fold_floats(three[1]), c = fold_floats(three[2]);
  const four_floats ab =
      (four_floats){a[0], b[0], a[1], b[1]} + (four_floats){a[2], b[2], a[3], b[3]};
  const four_floats cc = c + (four_floats){c[2], c[3], c[2], c[3]};
  return (four_floats){ab[0], ab[1], cc[0], cc[0]} + (four_floats){ab[2], ab[3], cc[1], cc[1]};
}

/* Declares `sum`, and sets sum[j][i] to the products of left[i] and right[j], summed lane by lane.
 * It is a macro so that it serves both types of vector. */
#define TILE_PRODUCTS(type, sum, left, right, rows)                                                \
  type sum[4][3] = {{{0}}};                                                                        \
  for (size_t row = 0; row < (rows); row += LANES) {                                               \
    const type u[3] = {*(const type *)((left)[0] + row), *(const type *)((left)[1] + row),         \
                       *(const type *)((left)[2] + row)};                                          \
    UNROLLED for (size_t j = 0; j < 4; j++) {                                                      \
      const type v = *(const type *)((right)[j] + row);                                            \
      UNROLLED for (size_t i = 0; i < 3; i++) {                                                    \
        (sum)[j][i] += u[i] * v;                                                                   \
      }                                                                                            \
    }                                                                                              \
  }

/* C[i, j] += A[, i]' B[, j] for three i and four j. A tile over the `edge` repeats the last column,
 * and drops what that gives. */
INLINE void cross_tile(tile_matrix a, tile_matrix b, size_t i0, size_t j0, double *c,
                       size_t c_stride, bool edge, bool single) {
  const size_t last_i = edge ? a.columns - 1 - i0 : 2, last_j = edge ? b.columns - 1 - j0 : 3;
  const double *left[3], *right[4];
  c += i0 + j0 * c_stride;
  UNROLLED for (size_t i = 0; i < 3; i++) {
    left[i] = a.data + (i0 + min_size(i, last_i)) * a.stride;
  }
  UNROLLED for (size_t j = 0; j < 4; j++) {
    right[j] = b.data + (j0 + min_size(j, last_j)) * b.stride;
    __builtin_prefetch(c + min_size(2, last_i) + min_size(j, last_j) * c_stride);
  }
  double total[4][3];
  if (single) {
    TILE_PRODUCTS(floats, sum, left, right, a.rows);
    UNROLLED for (size_t j = 0; j < 4; j++) {
      const four_floats three = sum_floats(sum[j]);
      UNROLLED for (size_t i = 0; i < 3; i++) {
        total[j][i] = (double)three[i];
      }
    }
  } else {
    TILE_PRODUCTS(vec, sum, left, right, a.rows);
    UNROLLED for (size_t j = 0; j < 4; j++) {
      UNROLLED for (size_t i = 0; i < 3; i++) {
        total[j][i] = sum_lanes(sum[j][i]);
      }
    }
  }
  UNROLLED for (size_t j = 0; j < 4; j++) {
    UNROLLED for (size_t i = 0; i < 3; i++) {
      if (i <= last_i && j <= last_j) c[i + j * c_stride] += total[j][i];
    }
  }
}

/* Fetches `lines` cache lines of `next`, from row *i of column *j on. */
INLINE void fetch_lines(const column_list *next, size_t lines, size_t *i, size_t *j) {
  for (; lines > 0 && *j < next->columns; lines--) {
    __builtin_prefetch(next->column[*j] + *i, 0, 2);
    *i += LINE;
    if (*i >= next->rows) {
      *i = 0;
      ++*j;
    }
  }
}

INLINE void cross_tiles(tile_matrix a, tile_matrix b, double *c, size_t c_stride, bool upper,
                        const column_list *next, bool single) {
  const size_t tiles = divide_up(a.columns * b.columns + 1, upper ? 24 : 12);
  const size_t lines = next ? divide_up(next->columns * next->rows, LINE * tiles) : 0;
  size_t next_row = 0, next_column = 0;
  for (size_t first = 0; first < a.columns; first += CACHED_COLUMNS) {
    const size_t end = min_size(a.columns, first + CACHED_COLUMNS);
    for (size_t j = upper ? first : 0; j < b.columns; j += 4) {
      for (size_t i = first; i < (upper ? min_size(end, j + 4) : end); i += 3) {
        fetch_lines(next, lines, &next_row, &next_column);
        if (i + 3 <= a.columns && j + 4 <= b.columns)
          cross_tile(a, b, i, j, c, c_stride, false, single);
        else
          cross_tile(a, b, i, j, c, c_stride, true, single);
      }
    }
  }
}

static TARGET void cross(tile_matrix a, tile_matrix b, double *c, size_t c_stride, bool upper,
                         const column_list *next) {
  cross_tiles(a, b, c, c_stride, upper, next, false);
}

/* The floats of a column go to its own start, and zeros complete their last vector. */
static TARGET void cross_single(tile_matrix u, const double *scale, size_t rows, double *c,
                                const column_list *next) {
  const tile_matrix v = {u.data, divide_up(u.rows, 2 * LANES) * LANES, u.columns, u.stride};
  for (size_t j = 0; j < u.columns; j++) {
    double *const column = u.data + j * u.stride;
    const double factor = scale[j];
    for (size_t i = 0; i < 2 * v.rows; i += 4) {
      quad x = {0};
      if (i < u.rows) x = factor * *(const quad *)(column + i);
      *(four_floats *)(column + i / 2) =
          (four_floats){(float)x[0], (float)x[1], (float)x[2], (float)x[3]};
    }
  }
  cross_tiles(tile_columns(v, 0, rows), v, c, rows, true, next, true);
}

/* B -= A T on three vectors of rows from `row`, and `width` columns of B. If `triangular`, these
 * follow the columns of A in T, and each also takes its share of the ones before it. */
INLINE void update_tile(tile_matrix a, const double *t, size_t t_stride, double *b, size_t b_stride,
                        size_t row, size_t width, bool triangular) {
  vec rest[4][3];
  UNROLLED for (size_t j = 0; j < width; j++) {
    UNROLLED for (size_t v = 0; v < 3; v++) {
      rest[j][v] = load(b + j * b_stride + row + v * LANES);
    }
  }
  for (size_t i = 0; i < a.columns; i++) {
    const double *const at = a.data + i * a.stride + row;
    const vec u[3] = {load(at), load(at + LANES), load(at + 2 * LANES)};
    UNROLLED for (size_t j = 0; j < width; j++) {
      const double weight = t[i + j * t_stride];
      UNROLLED for (size_t v = 0; v < 3; v++) {
        rest[j][v] -= weight * u[v];
      }
    }
  }
  UNROLLED for (size_t j = 0; j < width; j++) {
    UNROLLED for (size_t i = 0; i < j; i++) {
      UNROLLED for (size_t v = 0; v < 3; v++) {
        if (triangular) rest[j][v] -= t[a.columns + i + j * t_stride] * rest[i][v];
      }
    }
    UNROLLED for (size_t v = 0; v < 3; v++) {
      store(b + j * b_stride + row + v * LANES, rest[j][v]);
    }
  }
}

/* Row tile by row tile, so that its part of A stays in the first-level cache. If `triangular`, B
 * follows A in memory, and each of its columns joins A once it is done. */
INLINE void update_rows(tile_matrix a, const double *t, size_t t_stride, tile_matrix b,
                        bool triangular) {
  for (size_t row = 0; row < a.rows; row += 3 * LANES) {
    for (size_t j = 0; j < b.columns;) {
      const tile_matrix done = tile_columns(a, 0, a.columns + (triangular ? j : 0));
      double *const to = b.data + j * b.stride;
      if (j < b.columns % 4) {
        update_tile(done, t + j * t_stride, t_stride, to, b.stride, row, 1, triangular);
        j += 1;
      } else {
        update_tile(done, t + j * t_stride, t_stride, to, b.stride, row, 4, triangular);
        j += 4;
      }
    }
  }
}

static TARGET void update(tile_matrix a, const double *t, size_t t_stride, tile_matrix b) {
  for (size_t j = 0; j < b.columns; j += CACHED_COLUMNS)
    for (size_t i = 0; i < a.columns; i += CACHED_COLUMNS)
      update_rows(cached_block(a, i), t + i + j * t_stride, t_stride, cached_block(b, j), false);
}

static TARGET void substitute(tile_matrix u, size_t first, const double *t, size_t t_stride) {
  for (size_t j = first; j < u.columns; j += CACHED_COLUMNS, t += CACHED_COLUMNS * t_stride) {
    const tile_matrix block = cached_block(u, j);
    const size_t far = j + block.columns > CACHED_COLUMNS ? j : 0;
    update(tile_columns(u, 0, far), t, t_stride, block);
    update_rows(tile_columns(u, far, j - far), t + far, t_stride, block, true);
  }
}
