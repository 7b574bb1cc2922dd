#include "family/score.h"

#include <math.h>
#include <string.h>

#include "design/sweep.h"
#include "kernel/runtime.h"

/* The rows of work that come before the dense columns' buffers. */
enum { Y, OFFSET, PRIOR, WEIGHT, ETA, MEAN, DEVIANCE, SCORE, EXPECTED, OBSERVED, WORK_ROWS };

/* A point's sums are its totals, the score by dense slot, and that by column of A for the sparse
 * entries. */
typedef struct {
  const score_pass *pass;
  const double *dense_x, *dense_step; /* negated, by dense slot */
  const double *const *in_place;
  size_t sums_each;
} score_plan;

typedef struct {
  panel *p;
  column_list columns;
  bool sparse;
  const double *y, *offset, *prior;
  double *work;
} panel_rows;

static double *work_row(const panel_rows *r, size_t which) {
  return r->work + which * PANEL_STRIDE;
}

static const double *read_or_fill(const variable *v, const panel *p, double value, double *buffer) {
  if (v->data) return variable_read(v, 0, p->rows, buffer);
  for (size_t i = 0; i < p->rows.count; i++)
    buffer[i] = value;
  return buffer;
}

static panel_rows read_rows(const score_plan *plan, panel *p, double *work) {
  const design *const a = p->source;
  panel_rows r = {.p = p, .columns = {p->pointers, p->rows.count, a->dense_count}, .work = work};
  for (size_t slot = 0, next = WORK_ROWS; slot < a->dense_count; slot++)
    p->pointers[slot] = plan->in_place[slot] ? plan->in_place[slot] + p->rows.first
                                             : panel_read_dense(p, slot, work_row(&r, next++));
  r.sparse = panel_read_sparse(p, NULL);
  r.y = variable_read(&a->response, 0, p->rows, work_row(&r, Y));
  r.offset = read_or_fill(&a->offset, p, 0, work_row(&r, OFFSET));
  r.prior = read_or_fill(&a->weights, p, 1, work_row(&r, PRIOR));
  return r;
}

/* out += Ax */
static void add_product(const panel_rows *r, const double *dense_x, const double *x, double *out) {
  const panel *const p = r->p;
  kernel->subtract_columns(r->columns, dense_x, out);
  for (size_t i = 0; r->sparse && i < p->rows.count; i++) {
    double sum = out[i];
    for (size_t e = p->start[i]; e < p->start[i + 1]; e++)
      sum += p->value[e] * x[p->column[e]];
    out[i] = sum;
  }
}

static void find_eta(const score_plan *plan, const panel_rows *r, size_t c, double *eta) {
  const score_pass *const pass = plan->pass;
  const size_t count = r->p->rows.count;
  if (pass->x) {
    memcpy(eta, r->offset, count * sizeof(double));
    add_product(r, plan->dense_x + c * r->columns.columns, pass->x + c * r->p->source->d, eta);
    return;
  }
  /* Responses often repeat. */
  for (size_t i = 0; i < count; i++)
    eta[i] = i > 0 && r->y[i] == r->y[i - 1] && r->prior[i] == r->prior[i - 1]
                 ? eta[i - 1]
                 : loss_start(pass->f, r->y[i], r->prior[i], pass->least);
}

/* The prior weights without the fold that point c leaves out, whose deviance is added to `sums`. */
static const double *hold_out(const score_pass *pass, const panel_rows *r, size_t c, double *sums) {
  if (!pass->fold) return r->prior;
  const double *const deviance = work_row(r, DEVIANCE);
  double *const weight = work_row(r, WEIGHT), held_out = 0;
  for (size_t i = 0; i < r->p->rows.count; i++) {
    const bool is_out = pass->fold[source_row(r->p->rows, i)] == pass->left_out[c];
    if (is_out && r->prior[i] > 0) held_out += r->prior[i] * deviance[i];
    weight[i] = is_out ? 0 : r->prior[i];
  }
  sums[TOTAL_HELD_OUT] += held_out;
  return weight;
}

static void write_rows(const score_pass *pass, const panel_rows *r, const double *weight,
                       loss_values at) {
  const row_range rows = r->p->rows;
  const double *const information = pass->observed ? at.observed : at.expected;
  for (size_t i = 0; pass->curvature && i < rows.count; i++)
    pass->curvature[source_row(rows, i)] = weight[i] > 0 ? weight[i] * information[i] : 0;
  if (!pass->eta) return;
  memcpy(pass->eta + rows.first, work_row(r, ETA), rows.count * sizeof(double));
  memcpy(pass->mean + rows.first, at.mean, rows.count * sizeof(double));
  for (size_t i = 0; i < rows.count; i++) {
    pass->weight[rows.first + i] = weight[i] > 0 ? weight[i] * at.expected[i] : 0;
    const double residual = at.score[i] / at.expected[i];
    pass->residual[rows.first + i] = weight[i] > 0 || isfinite(residual) ? residual : 0;
  }
}

/* Leaves each row's score times its weight. A row of weight zero may have no valid mean. */
static void add_totals(size_t count, const double *weight, loss_values at, double *sums) {
  double deviance = 0, size = 0, pearson = 0;
  for (size_t i = 0; i < count; i++) {
    if (weight[i] > 0) {
      const double score = weight[i] * at.score[i], own = weight[i] * at.deviance[i];
      deviance += own;
      size += fabs(own);
      pearson += score * (at.score[i] / at.expected[i]);
      at.score[i] = score;
    } else {
      at.score[i] = 0;
    }
  }
  sums[TOTAL_DEVIANCE] += deviance;
  sums[TOTAL_SIZE] += size;
  sums[TOTAL_PEARSON] += pearson;
}

static void add_score(const panel_rows *r, const double *score, double *sums) {
  const panel *const p = r->p;
  kernel->dot_columns(r->columns, score, sums);
  double *const by_column = sums + r->columns.columns;
  for (size_t i = 0; r->sparse && i < p->rows.count; i++)
    for (size_t e = p->start[i]; e < p->start[i + 1]; e++)
      by_column[p->column[e]] += p->value[e] * score[i];
}

static void measure_step(const score_plan *plan, const panel_rows *r, size_t c,
                         const double *weight, double *sums) {
  const score_pass *const pass = plan->pass;
  const size_t count = r->p->rows.count;
  double *const move = memset(work_row(r, ETA), 0, count * sizeof(double));
  add_product(r, plan->dense_step + c * r->columns.columns, pass->step + c * r->p->source->d, move);
  double reach = 0, contrary = 0;
  for (size_t i = 0; i < count; i++) {
    const double square = weight[i] > 0 ? move[i] * move[i] : 0, fourth = square * square;
    reach += fourth * fourth;
    contrary += (double)(move[i] * loss_escape(pass->f, r->y[i]) <= 0) * fourth * fourth;
  }
  sums[TOTAL_REACH] += reach;
  sums[TOTAL_CONTRARY] += contrary;
}

static void visit(const void *context, panel *p, double *work, double *sums) {
  const score_plan *const plan = context;
  const score_pass *const pass = plan->pass;
  const size_t count = p->rows.count;
  const panel_rows r = read_rows(plan, p, work);
  double *const eta = work_row(&r, ETA);
  const loss_values at = {work_row(&r, MEAN), work_row(&r, DEVIANCE), work_row(&r, SCORE),
                          work_row(&r, EXPECTED), work_row(&r, OBSERVED)};
  for (size_t c = 0; c < pass->count; c++, sums += plan->sums_each) {
    find_eta(plan, &r, c, eta);
    loss_at(pass->f, count, r.y, eta, at);
    for (size_t i = 0; !pass->x && i < count; i++)
      at.score[i] += at.expected[i] * (eta[i] - r.offset[i]);
    const double *const weight = hold_out(pass, &r, c, sums);
    write_rows(pass, &r, weight, at);
    add_totals(count, weight, at, sums);
    add_score(&r, at.score, sums + TOTAL_COUNT);
    if (pass->step) measure_step(plan, &r, c, weight, sums);
  }
}

static const double *negated_by_slot(const design *a, const double *x, size_t count) {
  double *const out = scratch_doubles(a->dense_count * count);
  for (size_t c = 0; x && c < count; c++)
    for (size_t slot = 0; slot < a->dense_count; slot++)
      out[slot + c * a->dense_count] = -x[a->dense[slot] + c * a->d];
  return out;
}

void design_score(const design *a, const score_pass *pass) {
  const void *const mark = scratch_mark();
  const size_t d = a->d, dense = a->dense_count, count = pass->count;
  const score_plan plan = {pass, negated_by_slot(a, pass->x, count),
                           negated_by_slot(a, pass->step, count), design_columns_in_place(a),
                           TOTAL_COUNT + dense + d};
  size_t buffers = WORK_ROWS;
  for (size_t slot = 0; slot < dense; slot++)
    buffers += !plan.in_place[slot];
  const sweep s = {visit, &plan, buffers * PANEL_STRIDE, plan.sums_each * count,
                   (double)count * 8 * ((double)dense + 4 * a->mean_entries + 30)};
  double *const total = scratch_doubles(s.sum_count);
  design_sweep(a, &s, total);

  for (size_t c = 0; c < count; c++) {
    const double *const sums = total + c * plan.sums_each;
    memcpy(pass->totals + c * TOTAL_COUNT, sums, TOTAL_COUNT * sizeof(double));
    memcpy(pass->score + c * d, sums + TOTAL_COUNT + dense, d * sizeof(double));
    for (size_t slot = 0; slot < dense; slot++)
      pass->score[a->dense[slot] + c * d] = sums[TOTAL_COUNT + slot];
  }
  scratch_release(mark);
}
