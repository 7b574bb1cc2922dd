/* Where the records of delimited text end, and how many fields they have. This lets a stream be cut
 * between records, and every record be accounted for. data.table's fread() reads the values. */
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
  bool padded; /* whether white space stands outside the quotes of a field */
} record;

/* The record at the start of `text`, whose last byte is a line feed. */
record next_record(const char *text, size_t length, dialect d);

/* Whether a record is `header` again, as where files were joined. */
bool repeats_header(span text, span header);

/* Copies the sound record at `text` as `width` fields with a new `separator`, and no white space
 * outside quotes. Returns the length of the copy, which is at most the record's plus `width`. */
size_t tidy_record(const char *text, dialect d, size_t width, char separator, char *copy);

size_t count_byte(const char *text, size_t length, char byte);

#endif
