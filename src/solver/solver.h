/* A fit from end to end. To add a method, write its file and give it a row in methods.c. */
#ifndef SKETCHLM_SOLVER_H
#define SKETCHLM_SOLVER_H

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
  FIT_UNCERTIFIED
} fit_status;

typedef struct {
  fit_status status;
  size_t iterations;
  double gap;  /* on (f(x) - f*) / f*: an estimate, or under constraints a bound */
  double miss; /* of the constraints, as in a verdict */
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

typedef struct {
  const char *name;
  void (*solve)(problem *p);
} method;

extern const method method_direct, method_pw_gradient, method_ihs, method_lsqr, method_pw_svrg,
    method_hd_batch_sgd, method_hd_acc_batch_sgd, method_pw_sgd, method_sgd, method_adagrad,
    method_sketch_solve;

/* NULL past the last. */
const method *method_at(size_t index);

/* "auto": the faster of the direct method and pwGradient, judged from the shape alone. */
const method *method_for_shape(const problem *p);

/* Leaves the answer in the user's units, except that `squares` becomes the norm of the residuals,
 * which overflows later. */
void solve_problem(problem *p, const method *m);

#endif
