/* Where the records of delimited text end, and where their fields lie. This lets a stream be cut
 * between records, and every record be accounted for. cells.h reads the values. */
#ifndef SKETCHLM_RECORDS_H
#define SKETCHLM_RECORDS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  const char *begin, *end;
} span;

static inline size_t span_length(span text) {
  return (size_t)(text.end - text.begin);
}

/* Without the white space at its ends. */
span trimmed(span text);

/* A run of spaces is one separator. `quote` is '\n' for text without quoting. */
typedef struct {
  char separator, quote;
} dialect;

/* In place of a number of fields. A blank record has nothing but separators and white space. */
enum { RECORD_BLANK = 0, RECORD_BAD_QUOTE = -1, RECORD_HAS_NUL = -2 };

typedef struct {
  size_t length; /* with its line feed; 0 if the text ends first */
  int fields, lines;
} record;

/* The record at the start of `text`, whose last byte is a line feed. */
record next_record(const char *text, size_t length, dialect d);

/* Whether a record is `header` again, as where files were joined. */
bool repeats_header(span text, span header);

/* Where the first field of the record at `text` starts. */
const char *first_field(const char *text, dialect d);

/* Finds the `content` of the field at `at`, within any quotes, and returns where the next starts.
 * At the end of a record it stays there, and finds empty fields. The record must be sound. */
const char *next_field(const char *at, dialect d, span *content);

size_t count_byte(const char *text, size_t length, char byte);

#endif
