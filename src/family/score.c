#include "family/score.h"

#include <math.h>
#include <string.h>

#include "design/sweep.h"
#include "kernel/runtime.h"

/* The rows of work. BUNDLED starts the rows x BUNDLE values of a group of points, and the dense
 * columns' buffers follow. */
enum { Y, OFFSET, PRIOR, WEIGHT, ETA, MEAN, DEVIANCE, SCORE, EXPECTED, OBSERVED, BUNDLED };
enum { WORK_ROWS = BUNDLED + BUNDLE };

/* From this many points on, the sparse entries serve a bundle of them at a time. */
enum { LEAST_BUNDLED = 3 };

enum { BUCKETS = 32 };

/* The points go in groups of `width`, which is 1 or BUNDLE. A group's sums are the sparse entries'
 * score, interleaved, and then for each point its totals and the score by dense slot. */
typedef struct {
  const score_pass *pass;
  const double *const *in_place;
  const double *dense_x, *dense_step; /* negated, by dense slot */
  const double *sparse_x;             /* group by group, interleaved */
  size_t width, point_sums, group_sums;
} score_plan;

typedef struct {
  const panel *p;
  column_list columns;
  entry_list entries; /* no rows if no column is sparse */
  const double *y, *offset, *prior;
  double *work;
  /* With folds, the rows sorted by their fold's remainder on division by BUCKETS. */
  unsigned short by_bucket[PANEL_ROWS], bucket_start[BUCKETS + 2];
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

/* A counting sort, after which each point need look only at the rows that it may hold out. */
static void sort_by_fold(const int *fold, panel_rows *r) {
  const row_range rows = r->p->rows;
  for (size_t i = 0; i < rows.count; i++)
    r->bucket_start[(size_t)fold[source_row(rows, i)] % BUCKETS + 2]++;
  for (size_t bucket = 2; bucket < BUCKETS + 2; bucket++)
    r->bucket_start[bucket] =
        (unsigned short)(r->bucket_start[bucket] + r->bucket_start[bucket - 1]);
  for (size_t i = 0; i < rows.count; i++)
    r->by_bucket[r->bucket_start[(size_t)fold[source_row(rows, i)] % BUCKETS + 1]++] =
        (unsigned short)i;
}

static panel_rows read_panel(const score_plan *plan, panel *p, double *work) {
  const design *const a = p->source;
  const size_t count = p->rows.count;
  panel_rows r = {.p = p, .columns = {p->pointers, count, a->dense_count}};
  r.work = work;
  for (size_t slot = 0, next = WORK_ROWS; slot < a->dense_count; slot++)
    p->pointers[slot] = plan->in_place[slot] ? plan->in_place[slot] + p->rows.first
                                             : panel_read_dense(p, slot, work_row(&r, next++));
  if (panel_read_sparse(p, NULL)) r.entries = (entry_list){p->start, p->column, p->value, count};
  r.y = variable_read(&a->response, 0, p->rows, work_row(&r, Y));
  r.offset = read_or_fill(&a->offset, p, 0, work_row(&r, OFFSET));
  r.prior = read_or_fill(&a->weights, p, 1, work_row(&r, PRIOR));
  if (plan->pass->fold) sort_by_fold(plan->pass->fold, &r);
  return r;
}

/* Y = AX and G += A'Y on the sparse entries, for `width` interleaved vectors. */
static void multiply_entries(entry_list a, size_t width, const double *x, double *y) {
  if (width == BUNDLE) kernel->multiply_bundle(a, x, y);
  for (size_t i = 0; width == 1 && i < a.rows; i++) {
    double sum = 0;
    for (size_t e = a.start[i]; e < a.start[i + 1]; e++)
      sum += a.value[e] * x[a.column[e]];
    y[i] = sum;
  }
}

static void dot_entries(entry_list a, size_t width, const double *y, double *g) {
  if (width == BUNDLE) kernel->dot_bundle(a, y, g);
  for (size_t i = 0; width == 1 && i < a.rows; i++) {
    const double own = y[i];
    for (size_t e = a.start[i]; e < a.start[i + 1]; e++)
      g[a.column[e]] += a.value[e] * own;
  }
}

/* Responses often repeat. */
static void find_start(const score_pass *pass, const panel_rows *r, double *eta) {
  for (size_t i = 0; i < r->columns.rows; i++)
    eta[i] = i > 0 && r->y[i] == r->y[i - 1] && r->prior[i] == r->prior[i - 1]
                 ? eta[i - 1]
                 : loss_start(pass->f, r->y[i], r->prior[i], pass->least);
}

/* `sparse` has the sparse entries' share, `width` apart. */
static void find_eta(const score_plan *plan, const panel_rows *r, size_t point,
                     const double *sparse, double *eta) {
  if (r->entries.rows == 0) memcpy(eta, r->offset, r->columns.rows * sizeof(double));
  const double *const offset = r->offset;
  for (size_t i = 0, count = r->entries.rows, width = plan->width; i < count; i++)
    eta[i] = offset[i] + sparse[i * width];
  kernel->subtract_columns(r->columns, plan->dense_x + point * r->columns.columns, eta);
}

/* The prior weights without the folds that a point leaves out, whose deviance goes to `sums`. */
static const double *hold_out(const score_pass *pass, const panel_rows *r, size_t point,
                              double *sums) {
  if (!pass->fold || pass->left_out[point] == 0) return r->prior;
  const size_t count = r->columns.rows;
  const double *const deviance = work_row(r, DEVIANCE);
  double *const weight = memcpy(work_row(r, WEIGHT), r->prior, count * sizeof(double));
  const int own = pass->left_out[point];
  const size_t bucket = (size_t)own % BUCKETS;
  for (size_t at = r->bucket_start[bucket]; at < r->bucket_start[bucket + 1]; at++) {
    const size_t i = r->by_bucket[at];
    if (pass->fold[source_row(r->p->rows, i)] != own || !(weight[i] > 0)) continue;
    sums[TOTAL_HELD_OUT] += weight[i] * deviance[i];
    weight[i] = 0;
  }
  for (size_t i = 0; pass->forward && i < count; i++)
    if (pass->fold[source_row(r->p->rows, i)] > own) weight[i] = 0;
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

/* Leaves each row's score times its weight. */
static void add_totals(const score_pass *pass, size_t count, const double *weight, loss_values at,
                       double *sums) {
  double deviance = kernel->dot(count, weight, at.deviance);
  /* A row of weight zero need have no valid mean. */
  if (!isfinite(deviance + kernel->dot(count, weight, at.score))) {
    for (size_t i = 0; i < count; i++) {
      if (weight[i] > 0) continue;
      at.deviance[i] = at.score[i] = 0;
      at.expected[i] = 1;
    }
    deviance = kernel->dot(count, weight, at.deviance);
  }
  sums[TOTAL_DEVIANCE] += deviance;
  sums[TOTAL_SIZE] += fabs(deviance);
  double *const residual = at.observed;
  for (size_t i = 0; pass->count == 1 && i < count; i++)
    residual[i] = at.score[i] / at.expected[i];
  kernel->multiply(count, weight, at.score, at.score);
  if (pass->count == 1) sums[TOTAL_PEARSON] += kernel->dot(count, at.score, residual);
}

static void measure_step(const score_plan *plan, const panel_rows *r, const double *weight,
                         double *sums) {
  const size_t count = r->columns.rows;
  double *const move = memset(work_row(r, ETA), 0, count * sizeof(double));
  multiply_entries(r->entries, 1, plan->pass->step, move);
  kernel->subtract_columns(r->columns, plan->dense_step, move);
  double reach = 0, contrary = 0;
  for (size_t i = 0; i < count; i++) {
    const double square = weight[i] > 0 ? move[i] * move[i] : 0, fourth = square * square;
    reach += fourth * fourth;
    contrary += (double)(move[i] * loss_escape(plan->pass->f, r->y[i]) <= 0) * fourth * fourth;
  }
  sums[TOTAL_REACH] += reach;
  sums[TOTAL_CONTRARY] += contrary;
}

/* `bundled` comes with the point's share of eta from the sparse entries, and gets its scores. */
static void visit_point(const score_plan *plan, const panel_rows *r, size_t point, double *bundled,
                        double *sums) {
  const score_pass *const pass = plan->pass;
  const size_t count = r->columns.rows;
  double *const eta = work_row(r, ETA);
  const loss_values at = {work_row(r, MEAN),     work_row(r, DEVIANCE), work_row(r, SCORE),
                          work_row(r, EXPECTED), work_row(r, OBSERVED), pass->count > 1};
  if (pass->x)
    find_eta(plan, r, point, bundled, eta);
  else
    find_start(pass, r, eta);
  loss_at(pass->f, count, r->y, eta, at);
  for (size_t i = 0; !pass->x && i < count; i++)
    at.score[i] += at.expected[i] * (eta[i] - r->offset[i]);
  const double *const weight = hold_out(pass, r, point, sums);
  write_rows(pass, r, weight, at);
  add_totals(pass, count, weight, at, sums);
  kernel->dot_columns(r->columns, at.score, sums + TOTAL_COUNT);
  for (size_t i = 0, rows = r->entries.rows, width = plan->width; i < rows; i++)
    bundled[i * width] = at.score[i];
  if (pass->step) measure_step(plan, r, weight, sums);
}

static void visit(const void *context, panel *p, double *work, double *sums) {
  const score_plan *const plan = context;
  const size_t d = p->source->d, width = plan->width, count = plan->pass->count;
  const panel_rows r = read_panel(plan, p, work);
  double *const bundled = work_row(&r, BUNDLED);
  for (size_t first = 0; first < count; first += width, sums += plan->group_sums) {
    multiply_entries(r.entries, width, plan->sparse_x + first * d, bundled);
    for (size_t c = 0; c < min_size(width, count - first); c++)
      visit_point(plan, &r, first + c, bundled + c, sums + width * d + c * plan->point_sums);
    dot_entries(r.entries, width, bundled, sums);
  }
}

static const double *negated_by_slot(const design *a, const double *x, size_t count) {
  double *const out = scratch_doubles(a->dense_count * count);
  for (size_t c = 0; x && c < count; c++)
    for (size_t slot = 0; slot < a->dense_count; slot++)
      out[slot + c * a->dense_count] = -x[a->dense[slot] + c * a->d];
  return out;
}

static const double *interleaved(const double *x, size_t d, size_t count, size_t width) {
  double *const out = scratch_doubles(d * width * divide_up(count, width));
  for (size_t c = 0; x && c < count; c++)
    for (size_t j = 0; j < d; j++)
      out[(c / width * d + j) * width + c % width] = x[j + c * d];
  return out;
}

void design_score(const design *a, const score_pass *pass) {
  const void *const mark = scratch_mark();
  const size_t d = a->d, dense = a->dense_count, count = pass->count;
  const size_t width = count >= LEAST_BUNDLED ? BUNDLE : 1, point_sums = TOTAL_COUNT + dense;
  const score_plan plan = {.pass = pass,
                           .in_place = design_columns_in_place(a),
                           .dense_x = negated_by_slot(a, pass->x, count),
                           .dense_step = negated_by_slot(a, pass->step, 1),
                           .sparse_x = interleaved(pass->x, d, count, width),
                           .width = width,
                           .point_sums = point_sums,
                           .group_sums = width * (d + point_sums)};
  size_t buffers = WORK_ROWS;
  for (size_t slot = 0; slot < dense; slot++)
    buffers += !plan.in_place[slot];
  const sweep s = {visit, &plan, buffers * PANEL_STRIDE, plan.group_sums * divide_up(count, width),
                   (double)count * 8 * ((double)dense + 4 * a->mean_entries + 30)};
  double *const total = scratch_doubles(s.sum_count);
  design_sweep(a, &s, total);

  for (size_t c = 0; c < count; c++) {
    const double *const group = total + c / width * plan.group_sums;
    const double *const sums = group + width * d + c % width * point_sums;
    double *const score = pass->score + c * d;
    memcpy(pass->totals + c * TOTAL_COUNT, sums, TOTAL_COUNT * sizeof(double));
    for (size_t j = 0; j < d; j++)
      score[j] = group[j * width + c % width];
    for (size_t slot = 0; slot < dense; slot++)
      score[a->dense[slot]] = sums[TOTAL_COUNT + slot];
  }
  scratch_release(mark);
}
