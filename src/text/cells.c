#include "text/cells.h"

#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <strings.h>

/* 10^27 is the last power that 64 bits of precision hold exactly, and 19 digits fit in 64 bits. */
enum { EXACT_POWER = 27, MOST_DIGITS = 19, MOST_EXPONENT = 400 };

static const long double POWERS[EXACT_POWER + 1] = {
    1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,  1e7L,  1e8L,  1e9L,
    1e10L, 1e11L, 1e12L, 1e13L, 1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L,
    1e20L, 1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};

static bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/* digits 10^exponent. It is rounded by way of long double, as R rounds the constants that a term
 * compares it with. */
static double scaled(uint64_t digits, ptrdiff_t exponent) {
  long double value = (long double)digits;
  if (exponent > MOST_EXPONENT) exponent = MOST_EXPONENT;
  if (exponent < -MOST_EXPONENT) return 0;
  for (; exponent > EXACT_POWER; exponent -= EXACT_POWER)
    value *= POWERS[EXACT_POWER];
  for (; exponent < -EXACT_POWER; exponent += EXACT_POWER)
    value /= POWERS[EXACT_POWER];
  return (double)(exponent < 0 ? value / POWERS[-exponent] : value * POWERS[exponent]);
}

/* Appends a run of digits to `digits`, which wraps around if they are too many. */
static const char *scan_digits(const char *at, uint64_t *digits) {
  uint64_t sum = *digits;
  for (; is_digit(*at); at++)
    sum = 10 * sum + (uint64_t)(*at - '0');
  *digits = sum;
  return at;
}

/* The first significant digits of a long run. Each that is left out raises the exponent. */
static uint64_t leading_digits(span text, ptrdiff_t *exponent) {
  uint64_t digits = 0;
  int taken = 0;
  for (const char *at = text.begin; at < text.end; at++) {
    if (!is_digit(*at)) continue;
    if (taken == MOST_DIGITS) {
      ++*exponent;
    } else {
      digits = 10 * digits + (uint64_t)(*at - '0');
      taken += digits > 0;
    }
  }
  return digits;
}

/* Fortran's 1.5D3 needs its decimal mark, since 1D3 is more likely a label. */
static const char *scan_exponent(const char *at, bool has_mark, ptrdiff_t *exponent) {
  if (*at != 'e' && *at != 'E' && !(has_mark && (*at == 'd' || *at == 'D'))) return at;
  const char *next = at + 1 + (at[1] == '-' || at[1] == '+');
  if (!is_digit(*next)) return at;
  ptrdiff_t power = 0;
  for (; is_digit(*next); next++)
    if (power < INT_MAX / 100) power = 10 * power + (*next - '0');
  *exponent += at[1] == '-' ? -power : power;
  return next;
}

static unsigned whole_kind(double size) {
  if (size <= INT_MAX) return CELL_INTEGER;
  return size < 1e15 ? CELL_REAL : CELL_REAL | CELL_LONG;
}

const char *scan_number(const char *at, char decimal, cell *found) {
  /* Arithmetic in place of a branch, since signs come in no order. */
  const int negative = *at == '-';
  const char *const first = at + (negative | (*at == '+'));
  uint64_t digits = 0;
  const char *const mark = scan_digits(first, &digits);
  const bool has_mark = decimal && *mark == decimal;
  at = has_mark ? scan_digits(mark + 1, &digits) : mark;
  const ptrdiff_t count = at - first - has_mark;
  if (count == 0) return NULL;
  ptrdiff_t exponent = mark - first - count;
  if (count > MOST_DIGITS) digits = leading_digits((span){first, at}, &exponent);
  at = scan_exponent(at, has_mark, &exponent);
  const double size = scaled(digits, exponent);
  found->kind = at == mark ? whole_kind(size) : CELL_REAL;
  if (mark - first > 1 && *first == '0') found->kind |= CELL_PADDED;
  found->value = size * (1 - 2 * negative);
  return at;
}

/* A part of a date or time, of `least` to `most` digits; -1 if it is not there. */
static int take_part(const char **at, int least, int most) {
  int value = 0, count = 0;
  for (; count < most && is_digit(**at); count++, ++*at)
    value = 10 * value + (**at - '0');
  return count >= least ? value : -1;
}

static bool take_byte(span *text, char byte) {
  const bool found = text->begin < text->end && *text->begin == byte;
  text->begin += found;
  return found;
}

static bool spells(span text, const char *word, size_t length) {
  return span_length(text) == length && strncasecmp(text.begin, word, length) == 0;
}

/* The days since 1970 of the date that `text` starts with, which is taken off it; or NaN. */
static double take_date(span *text) {
  static const int BEFORE[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
  const int year = take_part(&text->begin, 4, 4);
  const char mark = *text->begin;
  if (year < 1 || (mark != '-' && mark != '/') || !take_byte(text, mark)) return NAN;
  const int month = take_part(&text->begin, 1, 2);
  if (month < 1 || month > 12 || !take_byte(text, mark)) return NAN;
  const int day = take_part(&text->begin, 1, 2);
  const bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
  if (day < 1 || day > BEFORE[month] - BEFORE[month - 1] + (leap && month == 2)) return NAN;
  const int past = year - 1, leap_days = past / 4 - past / 100 + past / 400 + (leap && month > 2);
  const int first_of_1970 = 719163;
  return 365 * past + leap_days + BEFORE[month - 1] + day - first_of_1970;
}

/* The seconds since midnight of 8:05, 08:05:30 or 08:05:30.25; or NaN. */
static double take_clock(span *text) {
  const int hour = take_part(&text->begin, 1, 2);
  if (hour < 0 || hour > 23 || !take_byte(text, ':')) return NAN;
  const int minute = take_part(&text->begin, 2, 2);
  const bool has_seconds = take_byte(text, ':');
  const int second = has_seconds ? take_part(&text->begin, 2, 2) : 0;
  if (minute < 0 || minute > 59 || second < 0 || second > 60) return NAN;
  double fraction = 0;
  if (has_seconds && (take_byte(text, '.') || take_byte(text, ','))) {
    double unit = 1;
    for (; is_digit(*text->begin); text->begin++) {
      unit /= 10;
      fraction += unit * (*text->begin - '0');
    }
  }
  return 3600 * hour + 60 * minute + second + fraction;
}

/* The seconds east of UTC of nothing, Z, UTC, +02, +0200 or +02:00; or NaN. */
static double read_zone(span text) {
  take_byte(&text, ' ');
  if (spells(text, "", 0) || spells(text, "Z", 1) || spells(text, "UTC", 3) ||
      spells(text, "GMT", 3))
    return 0;
  const bool west = take_byte(&text, '-');
  if (!west && !take_byte(&text, '+')) return NAN;
  const int hours = take_part(&text.begin, 2, 2);
  const bool has_minutes = take_byte(&text, ':') || text.begin < text.end;
  const int minutes = has_minutes ? take_part(&text.begin, 2, 2) : 0;
  if (hours < 0 || hours > 23 || minutes < 0 || minutes > 59 || text.begin != text.end) return NAN;
  return (west ? -60 : 60) * (60 * hours + minutes);
}

static cell read_instant(span text) {
  const cell none = {CELL_TEXT, NAN};
  const double midnight = 86400 * take_date(&text);
  if (isnan(midnight)) return none;
  if (text.begin == text.end) return (cell){CELL_DATE, midnight};
  if (!take_byte(&text, 'T') && !take_byte(&text, 't') && !take_byte(&text, ' ')) return none;
  const double clock = take_clock(&text);
  const double seconds = midnight - read_zone(text) + clock;
  return isnan(seconds) ? none : (cell){CELL_TIME, seconds};
}

cell read_cell(span text, char decimal) {
  cell found = {CELL_TEXT, NAN};
  if (text.begin == text.end) return found;
  if (scan_number(text.begin, decimal, &found) == text.end) return found;
  span word = text;
  const bool negative = take_byte(&word, '-');
  if (!negative) take_byte(&word, '+');
  if (spells(word, "inf", 3) || spells(word, "infinity", 8))
    return (cell){CELL_REAL, negative ? -INFINITY : INFINITY};
  return read_instant(text);
}
