#include "text/records.h"

#include <string.h>

/* Compilers vectorize a loop of fixed length at their default settings. */
enum { RUN = 32 };

/* Old Windows programs end a file with this. */
static const char END_OF_FILE = 0x1a;

size_t count_byte(const char *text, size_t length, char byte) {
  size_t count = 0, i = 0;
  for (; i + RUN <= length; i += RUN) {
    unsigned char in_run = 0;
    for (size_t j = 0; j < RUN; j++)
      in_run = (unsigned char)(in_run + (text[i + j] == byte));
    count += in_run;
  }
  for (; i < length; i++)
    count += text[i] == byte;
  return count;
}

static bool is_padding(char c, dialect d) {
  return c != d.separator && (c == ' ' || c == '\t' || c == '\r');
}

static const char *skip_padding(const char *at, dialect d) {
  while (is_padding(*at, d))
    at++;
  return at;
}

static const char *skip_spaces(const char *at) {
  while (*at == ' ' || *at == '\r')
    at++;
  return at;
}

static const char *first_field(const char *text, dialect d) {
  return d.separator == ' ' ? skip_spaces(text) : text;
}

static bool is_blank(const char *at, dialect d) {
  while (is_padding(*at, d) || *at == d.separator || *at == END_OF_FILE)
    at++;
  return *at == '\n';
}

/* The byte after the quote that closes the one at `at`, or NULL. A doubled quote is text. */
static const char *skip_quoted(const char *at, const char *end, char quote, int *lines) {
  for (at++; at < end; at++) {
    *lines += *at == '\n';
    if (*at == quote && *++at != quote) return at;
  }
  return NULL;
}

/* A quote opens a quoted field only at the field's start, as in RFC 4180. */
static record walk_fields(const char *text, const char *end, dialect d) {
  record r = {.lines = 1};
  const char *at = first_field(text, d);
  for (;;) {
    r.fields++;
    const char *const start = at;
    at = skip_padding(at, d);
    if (*at == d.quote && *at != '\n') {
      const char *const closed = skip_quoted(at, end, d.quote, &r.lines);
      if (!closed) return (record){0};
      r.padded |= at != start || (is_padding(*closed, d) && memcmp(closed, "\r\n", 2) != 0);
      at = skip_padding(closed, d);
      if (*at != d.separator && *at != '\n') {
        r.fields = RECORD_BAD_QUOTE;
        at = memchr(at, '\n', (size_t)(end - at));
      }
    }
    while (*at != d.separator && *at != '\n')
      at++;
    if (d.separator == ' ') at = skip_spaces(at);
    if (*at == '\n') break;
    if (d.separator != ' ') at++;
  }
  r.length = (size_t)(at + 1 - text);
  return r;
}

record next_record(const char *text, size_t length, dialect d) {
  const size_t line = (size_t)((const char *)memchr(text, '\n', length) - text);
  record r = {line + 1, RECORD_BLANK, 1, false};
  if (is_blank(text, d)) return r;
  if (d.separator == ' ' || memchr(text, d.quote, line))
    r = walk_fields(text, text + length, d);
  else
    r.fields = 1 + (int)count_byte(text, line, d.separator);
  if (memchr(text, 0, r.length)) r.fields = RECORD_HAS_NUL;
  return r;
}

static bool is_white(char c) {
  return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

span trimmed(span text) {
  while (text.begin < text.end && is_white(*text.begin))
    text.begin++;
  while (text.begin < text.end && is_white(text.end[-1]))
    text.end--;
  return text;
}

bool repeats_header(span text, span header) {
  static const char BYTE_ORDER_MARK[] = "\xef\xbb\xbf";
  if (span_length(text) > 3 && !memcmp(text.begin, BYTE_ORDER_MARK, 3)) text.begin += 3;
  text = trimmed(text);
  const size_t length = span_length(header);
  return length > 0 && span_length(text) == length && !memcmp(text.begin, header.begin, length);
}

/* Finds the field at `at`, with its quotes, and returns where the next starts. At the end of a
 * record it stays there, and finds empty fields. */
static const char *next_field(const char *at, dialect d, span *found) {
  const char *const first = skip_padding(at, d);
  const bool quoted = *first == d.quote && *first != '\n';
  found->begin = quoted ? first : at;
  if (quoted) {
    at = first + 1;
    while (*at != d.quote || at[1] == d.quote)
      at += 1 + (*at == d.quote);
    found->end = ++at;
  }
  while (*at != d.separator && *at != '\n')
    at++;
  if (!quoted) found->end = at - (*at == '\n' && at > found->begin && at[-1] == '\r');
  return d.separator == ' ' ? skip_spaces(at) : at + (*at != '\n');
}

size_t tidy_record(const char *text, dialect d, size_t width, char separator, char *copy) {
  const char *at = first_field(text, d);
  size_t length = 0;
  for (size_t j = 0; j < width; j++) {
    span found;
    at = next_field(at, d, &found);
    memcpy(copy + length, found.begin, span_length(found));
    length += span_length(found);
    copy[length++] = (char)(j + 1 < width ? separator : '\n');
  }
  return length;
}
