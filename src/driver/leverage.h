/* Sampling rows in proportion to their leverage scores, the squared row norms of AR^-1. */
#ifndef SKETCHLM_LEVERAGE_H
#define SKETCHLM_LEVERAGE_H

#include <stdint.h>

#include "precondition/metric.h"

/* Walker's alias method: a uniformly drawn row is kept with probability `keep`, and otherwise gives
 * way to its `alias`. */
typedef struct {
  double share; /* n times the row's probability */
  float keep;
  uint32_t alias;
} row_odds;

/* One for each row, from one pass. */
const row_odds *leverage_odds(const design *a, const metric *r, uint64_t seed);

#endif
