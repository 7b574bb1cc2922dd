#include "text/doubts.h"

#include <string.h>

static bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/* Up to its last line feed, which ends every search that starts before it. */
static span whole_lines(span text) {
  while (text.end > text.begin && text.end[-1] != '\n')
    text.end--;
  return text;
}

static const char *find_byte(const char *at, const char *end, char byte) {
  return memchr(at, byte, (size_t)(end - at));
}

/* Whether the zone whose sign is at `at` is like +05, +0530 or +05:30, and whole hours if west. */
static bool is_plain_zone(const char *at) {
  if (!is_digit(at[1]) || !is_digit(at[2])) return false;
  if (at[3] != ':' && !is_digit(at[3])) return true;
  const char *const minutes = at + 3 + (at[3] == ':');
  if (!is_digit(minutes[0]) || !is_digit(minutes[1]) || is_digit(minutes[2])) return false;
  return *at == '+' || (minutes[0] == '0' && minutes[1] == '0');
}

bool has_odd_times(span text, char decimal) {
  text = whole_lines(text);
  const char *at = text.begin;
  while ((at = find_byte(at, text.end, ':'))) {
    if (!is_digit(*++at)) continue;
    while (is_digit(*at) || *at == decimal)
      at++;
    if (*at == ':' && !is_digit(at[1])) return true;
    at += *at == ' ';
    if ((*at == '+' || *at == '-') && !is_plain_zone(at)) return true;
  }
  return false;
}

static bool has_zeros_after(span text, char sign) {
  for (const char *at = text.begin; (at = find_byte(at, text.end, sign)); at++) {
    if (at[1] != '0' || !is_digit(at[2])) continue;
    /* Dates and exponents have them too. */
    if (at == text.begin || !(is_digit(at[-1]) || at[-1] == 'e' || at[-1] == 'E')) return true;
  }
  return false;
}

bool has_signed_zeros(span text) {
  text = whole_lines(text);
  return has_zeros_after(text, '+') || has_zeros_after(text, '-');
}
