/* The thread policy, and the only parallel region in the package. */
#ifndef SKETCHLM_THREADS_H
#define SKETCHLM_THREADS_H

#include <stddef.h>

/* Call once at load, so that a forked child, made before or after, keeps to one thread. */
void threads_init(void);

/* The threads to use when `requested` are asked for; 0 asks for the default. */
size_t threads_allowed(size_t requested);

/* `worker` is below the thread count, and no two running tasks share one. A task calls neither R
 * nor BLAS. */
typedef void (*task_function)(void *context, size_t task, size_t worker);

typedef struct {
  size_t tasks;
  double task_cost; /* rough flops in one task */
  task_function work;
  void *context;
} parallel_job;

/* Runs the job, and checks for an interrupt every fraction of a second. Results are the same at
 * any thread count provided that the division into tasks does not depend on it. */
void parallel_run(const parallel_job *job, size_t threads);

/* The workers that parallel_run() will use, for sizing their workspaces. */
size_t parallel_workers(const parallel_job *job, size_t threads);

#endif
