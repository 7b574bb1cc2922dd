/* The values of a few columns side by side. One look at a row's levels then serves them all. No
 * column's result depends on which others it is beside. */
#ifndef SKETCHLM_LANES_H
#define SKETCHLM_LANES_H

enum { LANES = 4 };

typedef struct {
  double of[LANES];
} lanes;

/* x + times y */
static inline lanes lanes_add(lanes x, double times, lanes y) {
  return (lanes){{x.of[0] + times * y.of[0], x.of[1] + times * y.of[1], x.of[2] + times * y.of[2],
                  x.of[3] + times * y.of[3]}};
}

/* x + y z, by lane */
static inline lanes lanes_add_product(lanes x, lanes y, lanes z) {
  return (lanes){{x.of[0] + y.of[0] * z.of[0], x.of[1] + y.of[1] * z.of[1],
                  x.of[2] + y.of[2] * z.of[2], x.of[3] + y.of[3] * z.of[3]}};
}

static inline lanes lanes_scale(lanes x, double times) {
  return (lanes){{times * x.of[0], times * x.of[1], times * x.of[2], times * x.of[3]}};
}

static inline lanes lanes_divide(lanes x, double by) {
  return (lanes){{x.of[0] / by, x.of[1] / by, x.of[2] / by, x.of[3] / by}};
}

#endif
