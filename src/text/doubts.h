/* Searches a block for spellings that fread() misreads without a sign of it in the result. A false
 * alarm only costs time, since the columns in doubt are then read as text. */
#ifndef SKETCHLM_DOUBTS_H
#define SKETCHLM_DOUBTS_H

#include "text/records.h"

/* fread() gives the minutes of the zone -03:30 the wrong sign, takes +530 for so many hours, and
 * takes a time that ends in a colon for a missing one. */
bool has_odd_times(span text, char decimal);

/* fread() can keep the zeros of 007, but not of +007 or -007. */
bool has_signed_zeros(span text);

#endif
