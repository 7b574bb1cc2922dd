/* The zero of a rising function of one number. */
#ifndef SKETCHLM_ROOT_H
#define SKETCHLM_ROOT_H

typedef struct {
  double at, value;
} root_point;

typedef struct {
  double (*value)(void *context, double at);
  void *context;
  double tolerance; /* on the value */
} root_problem;

/* Needs 0 <= below.at < above.at, and values on either side of zero. `above` is the point that was
 * evaluated last, and so is the result. */
double find_root(const root_problem *f, root_point below, root_point above);

#endif
