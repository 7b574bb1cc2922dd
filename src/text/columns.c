#include "text/columns.h"

#include <math.h>
#include <string.h>

#include "kernel/runtime.h"
#include "kernel/threads.h"

/* The records of a task, and those that are tried first to find the columns of text. */
enum { TASK_RECORDS = 1024, TRIAL_RECORDS = 32 };

/* In flops, for a byte of text. */
static const double BYTE_COST = 20;

typedef struct {
  const text_block *block;
  text_column *columns;
  size_t count, records;
  unsigned *kinds; /* `stride` for each worker, which keeps them on cache lines of their own */
  size_t stride;
  double *sums; /* `count` for each task */
} reading;

static bool is_listed(span text, mark_list list) {
  const size_t length = span_length(text);
  for (size_t i = 0; i < list.count; i++)
    if (span_length(list.marks[i]) == length && !memcmp(list.marks[i].begin, text.begin, length))
      return true;
  return false;
}

/* A bare number, which most fields are, is read without first seeking its end. Returns what
 * next_field() does. */
static const char *read_field(const text_block *block, const char *at, cell *found) {
  const char separator = block->marks.separator;
  const bool plain = separator != ' ' && separator != block->decimal && separator != '-' &&
                     separator != '+' && *at != block->marks.quote;
  span text = {at, plain ? scan_number(at, block->decimal, found) : NULL};
  if (text.end && (*text.end == separator || *text.end == '\n')) {
    at = text.end + (*text.end == separator);
  } else {
    at = next_field(at, block->marks, &text);
    text = trimmed(text);
    *found = read_cell(text, block->decimal);
  }
  if ((block->missing.count > 0 && is_listed(text, block->missing)) ||
      (found->kind == CELL_TEXT && is_listed(text, block->missing_words)))
    *found = (cell){0, block->missing_value};
  return at;
}

static void read_record(const reading *r, size_t row, unsigned *kinds) {
  const text_block *const block = r->block;
  const char *at = first_field(block->text.begin + block->start[row], block->marks);
  size_t place = 0;
  for (size_t j = 0; j < r->count; j++, place++) {
    const text_column *const column = &r->columns[j];
    span text;
    for (; place < column->field; place++)
      at = next_field(at, block->marks, &text);
    if (column->kinds == CELL_TEXT) {
      at = next_field(at, block->marks, &text);
      column->slots[row].text.offset = (uint32_t)(text.begin - block->text.begin);
      column->slots[row].text.length = (uint32_t)span_length(text);
    } else {
      cell found;
      at = read_field(block, at, &found);
      column->slots[row].value = found.value;
      kinds[j] |= found.kind;
    }
  }
}

static void read_task(void *context, size_t task, size_t worker) {
  const reading *const r = context;
  const size_t end = min_size(r->records, (task + 1) * TASK_RECORDS);
  for (size_t row = task * TASK_RECORDS; row < end; row++)
    read_record(r, row, r->kinds + worker * r->stride);
  for (size_t j = 0; j < r->count; j++) {
    if (r->columns[j].kinds == CELL_TEXT) continue;
    const slot *const slots = r->columns[j].slots;
    double sum = 0;
    for (size_t row = task * TASK_RECORDS; row < end; row++)
      if (!isnan(slots[row].value)) sum += slots[row].value;
    r->sums[task * r->count + j] = sum;
  }
}

static bool is_text(const text_column *column, bool complete) {
  const unsigned kinds = column->kinds;
  const bool mixed = (kinds & (CELL_INTEGER | CELL_REAL)) && (kinds & (CELL_DATE | CELL_TIME));
  return mixed || (kinds & (column->refused | CELL_TEXT)) || (complete && kinds == 0);
}

/* Reads the first `records`. The columns that they show to be text go to `late`, if it is given,
 * and their number is returned. */
static size_t read_records(reading r, size_t threads, text_column *late) {
  const text_block *const block = r.block;
  const double record_cost = BYTE_COST * (double)span_length(block->text) / (double)block->records;
  const parallel_job job = {(r.records + TASK_RECORDS - 1) / TASK_RECORDS,
                            TASK_RECORDS * record_cost, read_task, &r};
  const size_t workers = parallel_workers(&job, threads);
  r.stride = r.count + 32;
  r.kinds = scratch(workers * r.stride, sizeof(unsigned));
  r.sums = scratch_doubles(job.tasks * r.count);
  parallel_run(&job, threads);
  size_t found = 0;
  for (size_t j = 0; j < r.count; j++) {
    text_column *const column = &r.columns[j];
    if (column->kinds == CELL_TEXT) continue;
    for (size_t worker = 0; worker < workers; worker++)
      column->kinds |= r.kinds[worker * r.stride + j];
    column->sum = 0;
    for (size_t task = 0; task < job.tasks; task++)
      column->sum += r.sums[task * r.count + j];
    if (!is_text(column, r.records == block->records)) continue;
    column->kinds = CELL_TEXT;
    if (late) late[found++] = *column;
  }
  return found;
}

void read_columns(const text_block *block, text_column *columns, size_t count, size_t threads) {
  if (count == 0 || block->records == 0) return;
  reading r = {.block = block, .columns = columns, .count = count};
  r.records = min_size(TRIAL_RECORDS, block->records);
  read_records(r, 1, NULL);
  r.records = block->records;
  text_column *const late = scratch(count, sizeof(text_column));
  r.count = read_records(r, threads, late);
  r.columns = late;
  if (r.count > 0) read_records(r, threads, NULL);
}
