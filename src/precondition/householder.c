/* Each panel P is folded into R by the QR of [R; P]. The reflector of column j is
 * I - tau [e_j; v][e_j; v]', and v takes that column's place in P. */
#include "precondition/householder.h"

#include <math.h>
#include <string.h>

#include "design/panel.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"

/* Reflectors applied together, and the columns that one task applies them to. */
enum { BLOCK = 12, TASK_COLUMNS = 48 };

/* A column in range (design/range.h) loses nothing if a part this small is left out. */
static const double NEGLIGIBLE_SQUARES = 1e-280;

/* What remains of a column is far below its rounding at this fraction of its norm. */
static const double USED_UP = 0x1p-60;

typedef struct {
  factor *f;
  tile_matrix p;
  size_t first, width;
  double tau[BLOCK];
  double overlap[BLOCK * BLOCK]; /* V'V */
} reflectors;

static void reflect_block(reflectors *h) {
  const size_t rows = h->p.rows, end = h->first + h->width;
  for (size_t j = h->first; j < end; j++) {
    double *const v = h->p.data + j * h->p.stride, *const pivot = factor_pivot(h->f, j);
    const double squares = kernel->dot(rows, v, v);
    h->tau[j - h->first] = 0;
    if (squares < NEGLIGIBLE_SQUARES) continue;
    const double beta = -copysign(sqrt(*pivot * *pivot + squares), *pivot);
    const double tau = h->tau[j - h->first] = (beta - *pivot) / beta;
    kernel->scale(rows, 1 / (*pivot - beta), v, v);
    *pivot = beta;
    for (size_t c = j + 1; c < end; c++) {
      double *const column = h->p.data + c * h->p.stride, *const top = factor_column(h->f, c) + j;
      const double w = tau * (*top + kernel->dot(rows, v, column));
      *top -= w;
      kernel->axpy(rows, -w, v, column);
    }
  }
  const tile_matrix v = tile_columns(h->p, h->first, h->width);
  memset(h->overlap, 0, sizeof h->overlap);
  kernel->cross(v, v, h->overlap, BLOCK, true, NULL);
}

static void apply_block(void *context, size_t task, size_t worker) {
  (void)worker;
  const reflectors *const h = context;
  const size_t first = h->first + h->width + task * TASK_COLUMNS;
  const tile_matrix v = tile_columns(h->p, h->first, h->width);
  const tile_matrix rest = tile_columns(h->p, first, min_size(TASK_COLUMNS, h->p.columns - first));
  double w[BLOCK * TASK_COLUMNS] = {0};
  kernel->cross(v, rest, w, BLOCK, false, NULL);
  for (size_t i = 0; i < h->width; i++) {
    for (size_t c = 0; c < rest.columns; c++) {
      double *const column = w + c * BLOCK, *const top = factor_column(h->f, first + c) + h->first;
      double product = top[i] + column[i];
      for (size_t earlier = 0; earlier < i; earlier++)
        product -= h->overlap[earlier + i * BLOCK] * column[earlier];
      column[i] = h->tau[i] * product;
      top[i] -= column[i];
    }
  }
  kernel->update(v, w, BLOCK, rest);
}

/* Whether nothing of the design is left in the panel. With fewer rows than columns, that comes long
 * before the last column. */
static bool is_used_up(const reflectors *h) {
  for (size_t j = h->first; j < h->f->d; j++)
    if (!(vector_norm(h->p.rows, h->p.data + j * h->p.stride) <=
          USED_UP * vector_norm(h->first, factor_column(h->f, j))))
      return false;
  return true;
}

static void absorb(const design *a, tile_matrix p, factor *f) {
  reflectors h = {.f = f, .p = p};
  for (; h.first < f->d && !(a->n < a->d && is_used_up(&h)); h.first += BLOCK) {
    h.width = min_size(BLOCK, f->d - h.first);
    reflect_block(&h);
    const size_t tasks = divide_up(p.columns - h.first - h.width, TASK_COLUMNS);
    const double cost = 4.0 * BLOCK * TASK_COLUMNS * (double)p.rows;
    parallel_run(&(parallel_job){tasks, cost, apply_block, &h}, a->threads);
  }
  for (size_t r = 0; r < f->k; r++)
    f->rho[r] = hypot(f->rho[r], vector_norm(p.rows, p.data + (f->d + r) * p.stride));
}

void householder_factor(const design *a, factor *f) {
  const void *const mark = scratch_mark();
  const size_t columns = a->d + a->k;
  memset(f->r, 0, a->d * columns * sizeof(double));
  memset(f->rho, 0, a->k * sizeof(double));
  double *const rows = scratch_uninitialized(columns * PANEL_STRIDE, sizeof(double));
  panel p = panel_new(a);
  for (size_t first = 0; first < a->n; first += PANEL_ROWS) {
    panel_seek(&p, first);
    panel_expand(&p, rows, PANEL_STRIDE);
    absorb(a, panel_as_tiles(&p, rows, columns), f);
  }
  /* A positive diagonal, as a Cholesky factor has. The diagonal itself is flipped last. */
  for (size_t j = columns; j-- > 0;)
    for (size_t i = 0; i < min_size(j + 1, a->d); i++)
      if (*factor_pivot(f, i) < 0) factor_column(f, j)[i] *= -1;
  scratch_release(mark);
}
