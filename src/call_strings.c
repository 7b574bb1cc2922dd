/* The .Call entry that codes a character vector. R keeps one copy of each string, so strings are
 * told apart by address, which is several times faster than unique() and match(). */
#include <stdint.h>

#include "calls.h"
#include "kernel/runtime.h"
#include "sketch/random.h"

/* Open addressing, at most half full. */
typedef struct {
  size_t size, count;
  SEXP *strings;
  int *codes;
} string_table;

static string_table table_new(size_t size) {
  return (string_table){size, 0, scratch(size, sizeof(SEXP)), scratch(size, sizeof(int))};
}

static size_t place_of(const string_table *table, SEXP string) {
  size_t place = random_below((uint64_t)(uintptr_t)string * GOLDEN_GAMMA, table->size);
  while (table->strings[place] && table->strings[place] != string)
    place = (place + 1) & (table->size - 1);
  return place;
}

static void insert(string_table *table, SEXP string, int code) {
  const size_t place = place_of(table, string);
  table->strings[place] = string;
  table->codes[place] = code;
  table->count++;
}

static int code_of(string_table *table, SEXP string) {
  const size_t place = place_of(table, string);
  if (table->strings[place]) return table->codes[place];
  if (2 * table->count >= table->size) {
    string_table larger = table_new(2 * table->size);
    for (size_t old = 0; old < table->size; old++)
      if (table->strings[old]) insert(&larger, table->strings[old], table->codes[old]);
    *table = larger;
  }
  insert(table, string, (int)table->count + 1);
  return (int)table->count;
}

/* list(codes, levels), in order of appearance. The same text in two encodings is two levels. */
SEXP call_string_codes(SEXP x) {
  require(TYPEOF(x) == STRSXP, "character vector");
  const char *names[] = {"codes", "levels", ""};
  SEXP value = PROTECT(Rf_mkNamed(VECSXP, names));
  const size_t n = length_of(x);
  int *const codes = new_integers(value, "codes", INTSXP, n);
  const SEXP *const strings = STRING_PTR_RO(x);
  string_table table = table_new(1024);
  for (size_t i = 0; i < n; i++) {
    if (i % (1U << 22) == 0) check_interrupt();
    codes[i] = strings[i] == NA_STRING ? NA_INTEGER : code_of(&table, strings[i]);
  }
  SEXP levels = set_field(value, "levels", Rf_allocVector(STRSXP, (R_xlen_t)table.count));
  for (size_t place = 0; place < table.size; place++)
    if (table.strings[place]) SET_STRING_ELT(levels, table.codes[place] - 1, table.strings[place]);
  UNPROTECT(1);
  return value;
}
