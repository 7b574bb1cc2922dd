/* Reads chosen fields of some records into columns, on several threads. */
#ifndef SKETCHLM_COLUMNS_H
#define SKETCHLM_COLUMNS_H

#include <stdint.h>

#include "text/cells.h"

/* A number, or where the text of a cell lies in the block. */
typedef union {
  double value;
  struct {
    uint32_t offset, length;
  } text;
} slot;

typedef struct {
  size_t field;     /* its place in a record, from 0; these ascend from column to column */
  unsigned refused; /* the kinds of cell that make it text */
  unsigned kinds;   /* those that it has; CELL_TEXT if its slots hold text */
  slot *slots;      /* one for each record */
  double sum;       /* of its numbers */
} text_column;

typedef struct {
  const span *marks;
  size_t count;
} mark_list;

typedef struct {
  span text;        /* ends in a line feed */
  const int *start; /* of each record, which next_record() has found to be sound */
  size_t records;
  dialect marks;
  char decimal;
  /* Cells that are missing: the first whatever else they spell, the second if nothing else. */
  mark_list missing, missing_words;
  double missing_value;
} text_block;

/* A column is left as text unless it has numbers alone, or dates and times alone, and at least one.
 * One whose `kinds` is CELL_TEXT on entry is not examined. A short record ends in empty fields. */
void read_columns(const text_block *block, text_column *columns, size_t count, size_t threads);

#endif
