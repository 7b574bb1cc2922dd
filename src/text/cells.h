/* The value that a field of text spells: a number, or an ISO 8601 date or time. */
#ifndef SKETCHLM_CELLS_H
#define SKETCHLM_CELLS_H

#include "text/records.h"

/* Bits, so that a column is described by the union of its cells'. R/file-cells.R has them too. */
enum {
  CELL_INTEGER = 1, /* digits alone, within the range of an int */
  CELL_REAL = 2,
  CELL_LONG = 4,   /* with CELL_REAL: an integer of 16 digits or more */
  CELL_PADDED = 8, /* with a number: it has a leading zero, as 007 has */
  CELL_DATE = 16,
  CELL_TIME = 32,
  CELL_TEXT = 64
};

typedef struct {
  unsigned kind;
  double value; /* for a date or a time, the seconds since 1970 in UTC */
} cell;

/* Reads the longest number at `at`, and returns the byte after it, or NULL if there is none. The
 * text must end in a byte that is no part of a number. `decimal` is 0 to take no decimal mark. */
const char *scan_number(const char *at, char decimal, cell *found);

/* The byte at the end of `text` must be readable, and no part of a number or a time. */
cell read_cell(span text, char decimal);

#endif
