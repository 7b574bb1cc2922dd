/* What a method is given, and where it writes its answer. */
#ifndef SKETCHLM_PROBLEM_H
#define SKETCHLM_PROBLEM_H

#include "precondition/preconditioner.h"
#include "region/region.h"

/* sketchlm_control(). Zero, or NULL, leaves a choice to the method. */
typedef struct {
  double tol, step, rank_tol;
  size_t max_iter, sketch_size, batch_size;
  const sketch_type *sketch;
  const double *start; /* d, in the user's units */
  bool momentum, trace, progress;
  uint64_t seed;

  /* For experiments, and not offered by sketchlm_control(). */
  bool euclidean;  /* pwGradient projects in the Euclidean metric */
  bool one_sketch; /* IHS keeps its first sketch */
} settings;

typedef enum {
  FIT_CONVERGED,
  FIT_OUT_OF_ITERATIONS,
  FIT_DIVERGED,
  FIT_SKETCH_TOO_SMALL,
  FIT_UNCERTIFIED,
  FIT_LOST_IN_ROUNDING
} fit_status;

typedef struct {
  fit_status status;
  size_t iterations;
  double gap;             /* on (f(x) - f*) / f*: an estimate, or under constraints a bound */
  double miss;            /* of the constraints, as in a verdict */
  const char *projection; /* the set_kind whose answer was certified as it stood, or NULL */
} outcome;

typedef struct trace_record {
  size_t response, iteration;
  double seconds, objective;
  const struct trace_record *previous;
} trace_record;

typedef struct {
  design *a;
  const region *w;
  settings set;

  /* The answer, in the caller's memory, with one column or entry for each response. A method writes
   * it in the design's scaled units, and solve_problem() converts it. */
  double *x, *gradient; /* d x k; the gradient is A'Wr */
  double *residuals, *fitted;
  /* In the user's units at once: W's rows, and d for the box, each ball and each user's set. */
  double *multipliers, *normals;
  double *squares;
  outcome *outcomes;

  preconditioner pre;        /* set by the method */
  const trace_record *trace; /* the last record */
  double clock_origin, last_report;
} problem;

#endif
