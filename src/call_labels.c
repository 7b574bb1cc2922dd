/* The .Call entry that numbers the distinct values of a vector, in the order in which they come.
 * It is several times faster than unique() and match(). */
#include <math.h>
#include <string.h>

#include "calls.h"
#include "effects/keys.h"
#include "kernel/runtime.h"
#include "read_design.h"

typedef enum { OF_STRINGS, OF_DOUBLES, OF_INT64, OF_INTEGERS } label_type;

typedef struct {
  label_type type;
  const void *data;
  const int *partner; /* optional, beside integers: a label is then the pair */
} labels;

static labels read_labels(SEXP x, SEXP partner) {
  if (TYPEOF(x) == STRSXP) return (labels){OF_STRINGS, STRING_PTR_RO(x), NULL};
  const variable v = read_variable(x, length_of(x)), second = read_variable(partner, v.length);
  require(!second.data || (v.type == VARIABLE_INT && second.type == VARIABLE_INT), "pair");
  return (labels){v.type == VARIABLE_INT     ? OF_INTEGERS
                  : v.type == VARIABLE_INT64 ? OF_INT64
                                             : OF_DOUBLES,
                  v.data, second.data};
}

static const uint64_t NO_KEY = UINT64_C(1) << 63;

/* R keeps one copy of each string, so its address serves. Whole numbers keep their order. */
static inline uint64_t key_of(labels x, size_t row) {
  switch (x.type) {
  case OF_STRINGS: {
    SEXP string = ((const SEXP *)x.data)[row];
    return string == NA_STRING ? NO_KEY : (uint64_t)(uintptr_t)string;
  }
  case OF_DOUBLES: {
    const double value = ((const double *)x.data)[row];
    if (fabs(value) < 0x1p40 && value == (double)(int64_t)value)
      return (uint64_t)(int64_t)value + (UINT64_C(0x7ff8) << 48); /* among the bits of NaN */
    uint64_t bits = NO_KEY;
    if (!isnan(value)) memcpy(&bits, &value, sizeof bits);
    return bits;
  }
  case OF_INT64:
    return ((const uint64_t *)x.data)[row];
  case OF_INTEGERS:
    break;
  }
  const int value = ((const int *)x.data)[row];
  if (value == NA_INTEGER || (x.partner && x.partner[row] == NA_INTEGER)) return NO_KEY;
  return x.partner ? key_of_pair(value, x.partner[row]) : (uint64_t)((int64_t)value - NA_INTEGER);
}

/* Numbers that lie close together index an array, and any others are hashed. */
typedef struct {
  uint64_t least;
  int *by_key;
  key_table table;
  int count;
} numbering;

static numbering numbering_for(labels x, row_range rows) {
  if (x.type == OF_STRINGS) return (numbering){.table = key_table_new()};
  uint64_t least = UINT64_MAX, most = 0;
  for (size_t i = 0; i < rows.count; i++) {
    const uint64_t key = key_of(x, source_row(rows, i));
    if (key == NO_KEY) continue;
    least = key < least ? key : least;
    most = key > most ? key : most;
    if (most - least > rows.count) break;
  }
  if (most < least || most - least > rows.count) return (numbering){.table = key_table_new()};
  return (numbering){.least = least, .by_key = scratch((size_t)(most - least) + 1, sizeof(int))};
}

static inline int number_of(numbering *known, uint64_t key) {
  if (key == NO_KEY) return NA_INTEGER;
  if (known->by_key) {
    int *const code = known->by_key + (key - known->least);
    return *code ? *code : (*code = ++known->count);
  }
  double *const code = key_table_value(&known->table, key);
  if (*code == 0) *code = ++known->count;
  return (int)*code;
}

static void number_rows(labels x, row_range rows, numbering *known, int *codes) {
  uint64_t last_key = NO_KEY;
  int code = NA_INTEGER;
  for (size_t i = 0; i < rows.count; i++) {
    if (i % (1U << 22) == 0) check_interrupt();
    const size_t row = source_row(rows, i);
    const uint64_t key = key_of(x, row);
    if (key != last_key) code = number_of(known, key);
    last_key = key;
    codes[row] = code;
  }
}

/* Text in a model usually has few values, so a small cache by address spares most of the hashing.
 */
static void number_strings(const SEXP *strings, size_t count, numbering *known, int *codes) {
  enum { SLOTS = 1024 };
  SEXP cached[SLOTS] = {NULL};
  int cached_code[SLOTS] = {0};
  for (size_t row = 0; row < count; row++) {
    if (row % (1U << 22) == 0) check_interrupt();
    const size_t slot = (uintptr_t)strings[row] / 8 % SLOTS;
    if (cached[slot] != strings[row]) {
      cached[slot] = strings[row];
      cached_code[slot] = number_of(known, key_of((labels){OF_STRINGS, strings, NULL}, row));
    }
    codes[row] = cached_code[slot];
  }
}

/* list(codes, first): a number for each element, and the position of the first with each number. A
 * missing value gets NA, as does every element that is not among the `rows`. `partner` is NULL, or
 * integers to pair with those of `x`. The same text in two encodings gets two numbers. */
SEXP call_label_codes(SEXP x, SEXP partner, SEXP rows) {
  const labels values = read_labels(x, partner);
  const size_t length = length_of(x);
  const row_range range = read_rows(rows, length);
  const char *names[] = {"codes", "first", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  int *const codes = new_integers(value, "codes", INTSXP, length);
  for (size_t row = 0; range.index && row < length; row++)
    codes[row] = NA_INTEGER;
  numbering known = numbering_for(values, range);
  if (values.type == OF_STRINGS && !range.index)
    number_strings(values.data, length, &known, codes);
  else
    number_rows(values, range, &known, codes);
  int *const first = new_integers(value, "first", INTSXP, (size_t)known.count);
  for (size_t i = 0, found = 0; found < (size_t)known.count; i++)
    if (codes[source_row(range, i)] > (int)found) first[found++] = (int)source_row(range, i) + 1;
  UNPROTECT(1);
  return value;
}
