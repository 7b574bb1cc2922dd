#include "precondition/gram.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "design/sweep.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"

static const size_t NO_SLOT = SIZE_MAX;

/* The sparse columns whose sums stay in the cache, and the side of a square of sums that does. */
enum { MOST_CACHED = 1000, SIDE = 64 };

/* A panel of U has `width` dense columns: the kept ones, the replaced ones, and the responses. The
 * kept sparse columns stay sparse, and their products are tallied entry by entry. */
typedef struct {
  size_t kept, columns, width; /* where the three groups end */
  size_t sparse;
  size_t *column_at; /* the column of [A B] at each dense place, then at each sparse place */
  size_t *place;     /* the inverse of that */
  size_t *slot_at;   /* by dense place: the design's slot, or NO_SLOT for a sparse column */
  double *dense_t;   /* T on the dense places: columns x (width - kept) */
  double *sparse_t;  /* T' on the sparse places: (width - kept) x sparse */
  const double *const *in_place; /* design_columns_in_place() */
  const double *scale;           /* by dense place: powers of two for single precision, or NULL */
  /* Where each part of the sums starts. Dense with dense, columns x width, comes first. */
  size_t response_sums, mixed_sums, sparse_sums, sum_count;
} gram_plan;

static void assign_places(const design *a, const basis *b, gram_plan *plan) {
  const size_t all = a->d + a->k;
  size_t *const slot_of = scratch(all, sizeof(size_t));
  for (size_t j = 0; j < all; j++)
    slot_of[j] = NO_SLOT;
  for (size_t slot = 0; slot < a->dense_count + a->k; slot++)
    slot_of[slot_column(a, slot)] = slot;

  size_t next = 0;
  for (size_t j = 0; j < all; j++)
    if (!b->replaced[j] && slot_of[j] != NO_SLOT) plan->column_at[next++] = j;
  plan->kept = next;
  for (size_t j = 0; j < all; j++)
    if (b->replaced[j]) plan->column_at[next++] = j;
  plan->width = next;
  for (size_t j = 0; j < all; j++)
    if (!b->replaced[j] && slot_of[j] == NO_SLOT) plan->column_at[next++] = j;
  plan->columns = plan->width - a->k;
  plan->sparse = all - plan->width;

  for (size_t place = 0; place < all; place++) {
    plan->place[plan->column_at[place]] = place;
    plan->slot_at[place] = slot_of[plan->column_at[place]];
  }
}

static gram_plan plan_gram(const design *a, const basis *b) {
  gram_plan plan = {.in_place = design_columns_in_place(a),
                    .column_at = scratch(a->d + a->k, sizeof(size_t)),
                    .place = scratch(a->d + a->k, sizeof(size_t)),
                    .slot_at = scratch(a->d + a->k, sizeof(size_t))};
  assign_places(a, b, &plan);

  const size_t replaced = plan.width - plan.kept;
  plan.dense_t = scratch_doubles(plan.columns * replaced);
  plan.sparse_t = scratch_doubles(replaced * plan.sparse);
  for (size_t c = 0; c < replaced; c++) {
    const double *const t = basis_column(b, plan.column_at[plan.kept + c]);
    for (size_t i = 0; i < plan.columns; i++)
      plan.dense_t[i + c * plan.columns] = t[plan.column_at[i]];
    for (size_t i = 0; i < plan.sparse; i++)
      plan.sparse_t[c + i * replaced] = t[plan.column_at[plan.width + i]];
  }
  plan.response_sums = plan.columns * plan.width;
  plan.mixed_sums = plan.response_sums + a->k;
  plan.sparse_sums = plan.mixed_sums + plan.width * plan.sparse;
  plan.sum_count = plan.sparse_sums + plan.sparse * plan.sparse;
  return plan;
}

/* Moves the entries of replaced columns into U, and takes the kept entries' share out of the
 * replaced columns. The panel is left with the kept entries, numbered by sparse place. Zeros stay,
 * since rows of equal length spare the loops more mispredicted branches than the zeros cost. */
static void split_sparse(const gram_plan *plan, panel *p, double *u) {
  const size_t replaced = plan->width - plan->kept;
  size_t from = 0, to = 0;
  for (size_t i = 0; i < p->rows.count; i++) {
    const size_t row_start = to;
    for (; from < p->start[i + 1]; from++) {
      const size_t place = plan->place[p->column[from]];
      const double value = p->value[from];
      if (place < plan->width) {
        u[i + place * PANEL_STRIDE] += value;
        continue;
      }
      p->column[to] = (int)(place - plan->width);
      p->value[to++] = value;
    }
    p->start[i + 1] = to;
    for (size_t c = 0; c < replaced; c++) {
      double *const at = u + i + (plan->kept + c) * PANEL_STRIDE, rest = *at;
      for (size_t e = row_start; e < to; e++)
        rest -= p->value[e] * plan->sparse_t[c + (size_t)p->column[e] * replaced];
      *at = rest;
    }
  }
}

/* U = U T^-1. The first response shares a tile with the last columns. The others do not, since T
 * has only zeros between two responses. */
static void change_basis(const gram_plan *plan, tile_matrix u) {
  const size_t joint = min_size(plan->width, plan->columns + 1);
  kernel->substitute(tile_columns(u, 0, joint), plan->kept, plan->dense_t, plan->columns);
  kernel->update(tile_columns(u, 0, plan->columns),
                 plan->dense_t + (joint - plan->kept) * plan->columns, plan->columns,
                 tile_columns(u, joint, plan->width - joint));
}

/* Where the sums outgrow the cache, those of a later row are fetched meanwhile. */
static void fetch_pairs(const gram_plan *plan, const panel *p, size_t i, const double *sums) {
  for (size_t e = p->start[i]; e < p->start[i + 1]; e++) {
    const double *const sparse = sums + plan->sparse_sums + (size_t)p->column[e] * plan->sparse;
    for (size_t other = p->start[i]; other <= e; other++)
      __builtin_prefetch(sparse + p->column[other], 1, 2);
  }
}

static void tally_sparse(const gram_plan *plan, const panel *p, const double *u, double *sums) {
  for (size_t i = 0; i < p->rows.count; i++) {
    if (plan->sparse > MOST_CACHED && i + 2 < p->rows.count) fetch_pairs(plan, p, i + 2, sums);
    for (size_t e = p->start[i]; e < p->start[i + 1]; e++) {
      const double value = p->value[e];
      double *const mixed = sums + plan->mixed_sums + (size_t)p->column[e] * plan->width;
      double *const sparse = sums + plan->sparse_sums + (size_t)p->column[e] * plan->sparse;
      for (size_t place = 0; place < plan->width; place++)
        mixed[place] += value * u[i + place * PANEL_STRIDE];
      for (size_t other = p->start[i]; other <= e; other++)
        sparse[p->column[other]] += value * p->value[other];
    }
  }
}

/* What the next panel will read in place. */
static column_list next_panel(const gram_plan *plan, panel *p) {
  const size_t first = p->rows.first + p->rows.count;
  column_list next = {p->pointers, min_size(PANEL_ROWS, p->source->n - first), 0};
  for (size_t slot = 0; slot < p->source->dense_count && next.rows > 0; slot++)
    if (plan->in_place[slot]) p->pointers[next.columns++] = plan->in_place[slot] + first;
  return next;
}

static void visit(const void *context, panel *p, double *work, double *sums) {
  const gram_plan *const plan = context;
  const double *const root = panel_root_weights(p);
  for (size_t place = 0; place < plan->width; place++) {
    double *const column = work + place * PANEL_STRIDE;
    if (plan->slot_at[place] == NO_SLOT)
      memset(column, 0, p->rows.count * sizeof(double));
    else
      panel_copy_dense(p, plan->slot_at[place], root, column);
  }
  const bool sparse = panel_read_sparse(p, root);
  if (sparse) split_sparse(plan, p, work);
  const tile_matrix u = panel_as_tiles(p, work, plan->width);
  change_basis(plan, u);

  for (size_t place = plan->columns; place < plan->width; place++) {
    const double *const y = work + place * PANEL_STRIDE;
    sums[plan->response_sums + place - plan->columns] += kernel->dot(u.rows, y, y);
  }
  if (sparse) tally_sparse(plan, p, work, sums);
  const column_list next = next_panel(plan, p);
  if (plan->scale)
    kernel->cross_single(u, plan->scale, plan->columns, sums, &next);
  else
    kernel->cross(tile_columns(u, 0, plan->columns), u, sums, plan->columns, true, &next);
}

/* The product of the columns at two places, `low` <= `high`. */
static double product_at(const gram_plan *plan, const double *sums, size_t low, size_t high) {
  if (high < plan->width)
    return low < plan->columns ? sums[low + high * plan->columns]
                               : sums[plan->response_sums + low - plan->columns];
  high -= plan->width;
  if (low < plan->width) return sums[plan->mixed_sums + low + high * plan->width];
  low -= plan->width;
  const double *const tally = sums + plan->sparse_sums; /* holds a pair in either order */
  return tally[low + high * plan->sparse] + (low == high ? 0 : tally[high + low * plan->sparse]);
}

typedef struct {
  const gram_plan *plan;
  const double *sums;
  bool add;
  const factor *gram;
} unpacking;

/* SIDE columns, a square at a time, since the sums are read across as well as down. */
static void unpack_columns(void *context, size_t task, size_t worker) {
  (void)worker;
  const unpacking *const s = context;
  const size_t d = s->gram->d, left = task * SIDE, right = min_size(left + SIDE, d + s->gram->k);
  const size_t *const place = s->plan->place;
  for (size_t j = left; j < right && !s->add; j++) {
    memset(factor_column(s->gram, j), 0, d * sizeof(double));
    *factor_pivot(s->gram, j) = 0;
  }
  for (size_t top = 0; top < min_size(right, d); top += SIDE)
    for (size_t j = left; j < right; j++)
      for (size_t i = top; i < min_size(top + SIDE, min_size(j, d)); i++)
        factor_column(s->gram, j)[i] += product_at(s->plan, s->sums, min_size(place[i], place[j]),
                                                   max_size(place[i], place[j]));
  for (size_t j = left; j < right; j++)
    *factor_pivot(s->gram, j) += product_at(s->plan, s->sums, place[j], place[j]);
}

/* A norm of 2^24 leaves a float room for entries 1e12 times larger, and keeps the products of much
 * smaller ones from underflow, which is slow. */
static const double *scales_for_single(const gram_plan *plan, const double *sizes) {
  double *const scale = scratch_doubles(plan->width);
  for (size_t place = 0; place < plan->width; place++)
    scale[place] = ldexp(1, 24 - ilogb(sizes[plan->column_at[place]]));
  return scale;
}

static void undo_scales(const gram_plan *plan, double *sums) {
  double *const inverse = scratch_doubles(plan->width);
  for (size_t j = 0; j < plan->width; j++) {
    double *const column = sums + j * plan->columns;
    const size_t height = min_size(j + 1, plan->columns);
    inverse[j] = 1 / plan->scale[j];
    kernel->multiply(height, inverse, column, column);
    kernel->scale(height, inverse[j], column, column);
  }
}

void gram_matrix(const design *a, const basis *b, const double *sizes, double *work, bool add,
                 factor *gram) {
  const void *const mark = scratch_mark();
  gram_plan plan = plan_gram(a, b);
  if (sizes) plan.scale = scales_for_single(&plan, sizes);
  const double width = (double)plan.width;
  const double row_cost =
      2 * (double)plan.columns * width + 16 * a->mean_entries * (a->mean_entries + 2 * width);
  design_sweep(a, &(sweep){visit, &plan, plan.width * PANEL_STRIDE, plan.sum_count, row_cost},
               work);
  if (sizes) undo_scales(&plan, work);
  const parallel_job job = {divide_up(a->d + a->k, SIDE), 16.0 * SIDE * (double)a->d,
                            unpack_columns, &(unpacking){&plan, work, add, gram}};
  parallel_run(&job, a->threads);
  scratch_release(mark);
}
