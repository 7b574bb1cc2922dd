#include "design/residual.h"

#include <math.h>
#include <string.h>

#include "design/sweep.h"
#include "kernel/runtime.h"
#include "kernel/wide_algebra.h"

/* The sums of one column of X: r'Wr, then the gradient by dense slot, then by column of A for the
 * sparse entries. */
typedef struct {
  const residual_pass *pass;
  const double *dense_x;         /* X by dense slot */
  const double *const *in_place; /* by dense slot */
  size_t sums_each;
} residual_plan;

static void subtract_sparse(const panel *p, const double *x, double *r) {
  for (size_t i = 0; i < p->rows.count; i++) {
    double rest = r[i];
    for (size_t e = p->start[i]; e < p->start[i + 1]; e++)
      rest -= p->value[e] * x[p->column[e]];
    r[i] = rest;
  }
}

/* r -= Ax for the panel's rows, summed in twice the precision. `r.lo` is room to work in. */
static void subtract_accurately(const panel *p, bool sparse, const double *x, wide_vector r) {
  const design *const a = p->source;
  const size_t count = p->rows.count;
  memset(r.lo, 0, count * sizeof(double));
  for (size_t slot = 0; slot < a->dense_count; slot++)
    wide_axpy(count, wide_of(-x[a->dense[slot]]), plain_view(p->pointers[slot]), r);
  for (size_t i = 0; i < count; i++) {
    wide rest = wide_at(r, i);
    for (size_t e = sparse ? p->start[i] : 0; sparse && e < p->start[i + 1]; e++)
      rest = wide_subtract(rest, exact_product(p->value[e], x[p->column[e]]));
    r.hi[i] = rest.hi + rest.lo;
  }
}

static void dot_sparse(const panel *p, const double *r, double *g) {
  for (size_t i = 0; i < p->rows.count; i++)
    for (size_t e = p->start[i]; e < p->start[i + 1]; e++)
      g[p->column[e]] += p->value[e] * r[i];
}

static void write_rows(const residual_pass *pass, panel *p, size_t c, const double *y,
                       const double *r) {
  const design *const a = p->source;
  const size_t count = p->rows.count, at = c * a->n + p->rows.first;
  const double unit = a->k > 0 ? ldexp(1, -a->response_exponent[c]) : 1;
  if (pass->residuals) kernel->scale(count, unit, r, pass->residuals + at);
  if (!pass->fitted) return;
  kernel->scale(count, unit, y, pass->fitted + at);
  kernel->axpy(count, -unit, r, pass->fitted + at);
  if (a->k > 0 && a->effect_count > 0) {
    memset(p->spare, 0, count * sizeof(double));
    kernel->axpy(count, -1, panel_subtract_effects(p, a->d + c, p->spare, p->spare),
                 pass->fitted + at);
  }
  if (a->offset.data)
    kernel->axpy(count, 1, variable_read(&a->offset, 0, p->rows, p->spare), pass->fitted + at);
}

static void visit(const void *context, panel *p, double *work, double *sums) {
  const residual_plan *const plan = context;
  const residual_pass *const pass = plan->pass;
  const design *const a = p->source;
  const size_t count = p->rows.count, dense = a->dense_count;
  double *const y_buffer = work, *const r = y_buffer + PANEL_STRIDE;
  double *const wr_buffer = r + PANEL_STRIDE, *buffer = wr_buffer;

  for (size_t slot = 0; slot < dense; slot++)
    p->pointers[slot] = plan->in_place[slot] ? plan->in_place[slot] + p->rows.first
                                             : panel_read_dense(p, slot, buffer += PANEL_STRIDE);
  const column_list columns = {p->pointers, count, dense};
  const bool sparse = panel_read_sparse(p, NULL);
  const double *const weights = panel_weights(p);

  for (size_t c = 0; c < pass->count; c++, sums += plan->sums_each) {
    const double *const y = a->k > 0 ? panel_read_dense(p, dense + c, y_buffer)
                                     : memset(y_buffer, 0, count * sizeof(double));
    memcpy(r, y, count * sizeof(double));
    if (pass->accurate) {
      subtract_accurately(p, sparse, pass->x + c * a->d, (wide_vector){r, wr_buffer});
    } else {
      kernel->subtract_columns(columns, plan->dense_x + c * dense, r);
      if (sparse) subtract_sparse(p, pass->x + c * a->d, r);
    }
    write_rows(pass, p, c, y, r);

    if (weights) kernel->multiply(count, weights, r, wr_buffer);
    const double *const wr = weights ? wr_buffer : r;
    sums[0] += kernel->dot(count, r, wr);
    if (!pass->gradient) continue;
    kernel->dot_columns(columns, wr, sums + 1);
    if (sparse) dot_sparse(p, wr, sums + 1 + dense);
  }
}

void design_residuals(const design *a, const residual_pass *pass) {
  const void *const mark = scratch_mark();
  const size_t d = a->d, dense = a->dense_count;
  double *const dense_x = scratch_doubles(dense * pass->count);
  for (size_t c = 0; c < pass->count; c++)
    for (size_t slot = 0; slot < dense; slot++)
      dense_x[slot + c * dense] = pass->x[a->dense[slot] + c * d];

  const double *const *const in_place = design_columns_in_place(a);
  size_t buffers = 3;
  for (size_t slot = 0; slot < dense; slot++)
    buffers += !in_place[slot];

  const residual_plan plan = {pass, dense_x, in_place, pass->gradient ? 1 + dense + d : 1};
  const sweep s = {visit, &plan, buffers * PANEL_STRIDE, plan.sums_each * pass->count,
                   (double)pass->count * 8 * ((double)dense + 4 * a->mean_entries + 8)};
  double *const total = scratch_doubles(s.sum_count);
  design_sweep(a, &s, total);

  for (size_t c = 0; c < pass->count; c++) {
    const double *const sums = total + c * plan.sums_each;
    if (pass->squares) pass->squares[c] = sums[0];
    if (!pass->gradient) continue;
    memcpy(pass->gradient + c * d, sums + 1 + dense, d * sizeof(double));
    for (size_t slot = 0; slot < dense; slot++)
      pass->gradient[a->dense[slot] + c * d] = sums[1 + slot];
  }
  scratch_release(mark);
}
