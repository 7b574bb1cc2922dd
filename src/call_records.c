/* The .Call entries that cut a stream of delimited text between records, and read their cells. */
#include <limits.h>
#include <string.h>

#include "calls.h"
#include "kernel/runtime.h"
#include "kernel/threads.h"
#include "text/columns.h"

/* The raw vectors of a list, joined. One that stands alone is not copied. */
static SEXP join(SEXP pieces) {
  size_t length = 0;
  for (R_xlen_t i = 0; i < Rf_xlength(pieces); i++) {
    require(TYPEOF(VECTOR_ELT(pieces, i)) == RAWSXP, "bytes");
    length += length_of(VECTOR_ELT(pieces, i));
  }
  require(length < INT_MAX, "number of bytes");
  for (R_xlen_t i = 0; i < Rf_xlength(pieces); i++)
    if (length_of(VECTOR_ELT(pieces, i)) == length) return VECTOR_ELT(pieces, i);
  SEXP joined = Rf_allocVector(RAWSXP, (R_xlen_t)length);
  length = 0;
  for (R_xlen_t i = 0; i < Rf_xlength(pieces); i++) {
    SEXP piece = VECTOR_ELT(pieces, i);
    if (length_of(piece) > 0) memcpy(RAW(joined) + length, RAW_RO(piece), length_of(piece));
    length += length_of(piece);
  }
  return joined;
}

static span bytes_of(SEXP x) {
  require(TYPEOF(x) == RAWSXP, "bytes");
  const char *const begin = length_of(x) > 0 ? (const char *)RAW_RO(x) : "";
  return (span){begin, begin + length_of(x)};
}

/* `marks` is separator and quote. */
static dialect dialect_of(SEXP marks) {
  const span bytes = bytes_of(marks);
  require(span_length(bytes) == 2 && bytes.begin[0] != '\n', "dialect");
  return (dialect){bytes.begin[0], bytes.begin[1]};
}

/* Joins `pieces` into `text`, and finds its whole records, but for those that are blank or repeat
 * `header`. For each there are the `fields` (see records.h), the `line` it starts on, and the bytes
 * before its `start` and up to its `end`. `lines` and `bytes` count up to the end of the last. */
SEXP call_take_records(SEXP pieces, SEXP marks, SEXP header) {
  const dialect d = dialect_of(marks);
  const span repeated = trimmed(bytes_of(header));
  const char *names[] = {"fields", "line", "start", "end", "text", "lines", "bytes", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  const span all = bytes_of(set_field(value, "text", join(pieces)));
  const char *const text = all.begin;
  size_t whole = span_length(all);
  while (whole > 0 && text[whole - 1] != '\n')
    whole--;

  const size_t most = count_byte(text, whole, '\n');
  int *const fields = new_integers(value, "fields", INTSXP, most);
  int *const line = new_integers(value, "line", INTSXP, most);
  int *const start = new_integers(value, "start", INTSXP, most);
  int *const end = new_integers(value, "end", INTSXP, most);
  size_t from = 0, count = 0;
  int lines = 0;
  while (from < whole) {
    const record r = next_record(text + from, whole - from, d);
    if (r.length == 0) break;
    const span bytes = {text + from, text + from + r.length};
    if (r.fields != RECORD_BLANK && !repeats_header(bytes, repeated)) {
      fields[count] = r.fields;
      line[count] = lines;
      start[count] = (int)from;
      end[count++] = (int)(from + r.length);
    }
    from += r.length;
    lines += r.lines;
  }

  for (size_t i = 0; i < 4; i++)
    set_field(value, names[i], Rf_xlengthgets(field(value, names[i]), (R_xlen_t)count));
  *new_doubles(value, "lines", 1) = lines;
  *new_doubles(value, "bytes", 1) = (double)from;
  UNPROTECT(1);
  return value;
}

static span string_at(SEXP strings, size_t i) {
  SEXP string = STRING_ELT(strings, (R_xlen_t)i);
  return (span){CHAR(string), CHAR(string) + length_of(string)};
}

static mark_list marks_of(SEXP strings) {
  require(TYPEOF(strings) == STRSXP, "marks");
  span *const marks = scratch(length_of(strings) + 1, sizeof(span));
  for (size_t i = 0; i < length_of(strings); i++)
    marks[i] = string_at(strings, i);
  return (mark_list){marks, length_of(strings)};
}

/* "" stands for no mark. */
static char decimal_of(SEXP decimal) {
  require(TYPEOF(decimal) == STRSXP && length_of(decimal) == 1, "decimal mark");
  return *string_at(decimal, 0).begin;
}

static const int *integers_of(SEXP x, size_t length) {
  require(TYPEOF(x) == INTSXP && length_of(x) == length, "integer vector");
  return INTEGER_RO(x);
}

/* Labels repeat, so a small table of recent ones spares most searches of R's own. */
static SEXP strings_from(const text_block *block, const slot *slots) {
  enum { RECENT = 1024 };
  SEXP recent[RECENT] = {0};
  SEXP strings = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)block->records));
  for (size_t i = 0; i < block->records; i++) {
    const char *const text = block->text.begin + slots[i].text.offset;
    const size_t length = slots[i].text.length;
    size_t hash = 0;
    for (size_t j = 0; j < length; j++)
      hash = 31 * hash + (unsigned char)text[j];
    SEXP *const known = &recent[hash % RECENT];
    if (!*known || (size_t)LENGTH(*known) != length || memcmp(CHAR(*known), text, length) != 0)
      *known = Rf_mkCharLen(text, (int)length);
    SET_STRING_ELT(strings, (R_xlen_t)i, *known);
  }
  UNPROTECT(1);
  return strings;
}

/* The `values` of the `fields`, from 1, of the records of `spec$text` at `spec$start`: doubles or
 * strings, as their `kinds` say, and their `sums`. `refused` is CELL_TEXT for a column that is text
 * whatever it has. See columns.h. */
SEXP call_read_columns(SEXP spec, SEXP fields, SEXP refused, SEXP control) {
  const size_t count = length_of(fields), records = length_of(field(spec, "start"));
  const text_block block = {.text = bytes_of(field(spec, "text")),
                            .start = integers_of(field(spec, "start"), records),
                            .records = records,
                            .marks = dialect_of(field(spec, "marks")),
                            .decimal = decimal_of(field(spec, "dec")),
                            .missing = marks_of(field(spec, "missing")),
                            .missing_words = marks_of(field(spec, "missing_words")),
                            .missing_value = NA_REAL};
  const char *names[] = {"values", "kinds", "sums", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  SEXP values = set_field(value, "values", Rf_allocVector(VECSXP, (R_xlen_t)count));
  int *const kinds = new_integers(value, "kinds", INTSXP, count);
  double *const sums = new_doubles(value, "sums", count);
  text_column *const columns = scratch(count + 1, sizeof(text_column));
  for (size_t j = 0; j < count; j++) {
    const unsigned mask = (unsigned)integers_of(refused, count)[j];
    SEXP column = SET_VECTOR_ELT(values, (R_xlen_t)j, Rf_allocVector(REALSXP, (R_xlen_t)records));
    columns[j] = (text_column){(size_t)integers_of(fields, count)[j] - 1, mask, mask & CELL_TEXT,
                               (slot *)REAL(column), 0};
  }
  read_columns(&block, columns, count, threads_allowed(field_size(control, "threads")));
  for (size_t j = 0; j < count; j++) {
    kinds[j] = (int)columns[j].kinds;
    sums[j] = columns[j].sum;
    if (kinds[j] == CELL_TEXT)
      SET_VECTOR_ELT(values, (R_xlen_t)j, strings_from(&block, columns[j].slots));
  }
  UNPROTECT(1);
  return value;
}

/* The `kind` and the `value` of each string, as a cell. */
SEXP call_read_cells(SEXP strings, SEXP decimal) {
  require(TYPEOF(strings) == STRSXP, "character vector");
  const char mark = decimal_of(decimal);
  const char *names[] = {"kind", "value", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  int *const kinds = new_integers(value, "kind", INTSXP, length_of(strings));
  double *const values = new_doubles(value, "value", length_of(strings));
  for (size_t i = 0; i < length_of(strings); i++) {
    const cell found = read_cell(string_at(strings, i), mark);
    kinds[i] = (int)found.kind;
    values[i] = found.kind == CELL_TEXT ? NA_REAL : found.value;
  }
  UNPROTECT(1);
  return value;
}
