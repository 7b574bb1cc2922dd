#include "kernel/threads.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>
#ifdef _OPENMP
#include <omp.h>
#endif

#include "kernel/runtime.h"

/* In flops: the least work that repays waking a thread, and a thread's work between interrupts. */
static const double COST_PER_THREAD = 1e6;
static const double COST_PER_BATCH = 2e9;

/* The one process that may use threads, or 0 if there is none. */
static pid_t threaded_process;

/* Whether this process was forked and has started no program since. Linux says so in the ninth
 * field of its status. Elsewhere the usual OpenMP library is LLVM's, which survives a fork. */
static bool is_forked(void) {
  enum { FLAGS_FIELD = 9, FORKED_WITHOUT_EXEC = 0x40 };
  char status[512] = "";
  FILE *const file = fopen("/proc/self/stat", "r");
  if (!file) return false;
  const size_t length = fread(status, 1, sizeof(status) - 1, file);
  (void)fclose(file);
  /* The second field is the program's name in brackets, which may hold anything. */
  const char *at = length > 0 ? strrchr(status, ')') : NULL;
  for (int place = 2; at && place < FLAGS_FIELD; place++)
    at = strchr(at + 1, ' ');
  return at && (strtoul(at, NULL, 10) & FORKED_WITHOUT_EXEC);
}

void threads_init(void) {
  threaded_process = is_forked() ? 0 : getpid();
}

size_t threads_allowed(size_t requested) {
#ifdef _OPENMP
  /* The parent's OpenMP threads do not exist in a forked child, which would wait for them. */
  if (getpid() != threaded_process) return 1;
  size_t threads = requested > 0 ? requested : (size_t)omp_get_max_threads();
  const char *const check_limit = getenv("_R_CHECK_LIMIT_CORES_");
  if (check_limit && *check_limit && strcasecmp(check_limit, "false") != 0)
    threads = min_size(threads, 2);
  return min_size(threads, (size_t)omp_get_thread_limit());
#else
  (void)requested;
  return 1;
#endif
}

size_t parallel_workers(const parallel_job *job, size_t threads) {
  const double worthwhile = (double)job->tasks * job->task_cost / COST_PER_THREAD;
  return max_size(1, min_size(job->tasks, (size_t)fmin((double)threads, worthwhile)));
}

static void run_batch(const parallel_job *job, size_t first, size_t end, size_t workers) {
#ifdef _OPENMP
  if (workers > 1) {
#pragma omp parallel for schedule(dynamic) num_threads((int)workers)
    for (size_t task = first; task < end; task++)
      job->work(job->context, task, (size_t)omp_get_thread_num());
    return;
  }
#else
  (void)workers;
#endif
  for (size_t task = first; task < end; task++)
    job->work(job->context, task, 0);
}

void parallel_run(const parallel_job *job, size_t threads) {
  const size_t workers = parallel_workers(job, threads);
  const size_t batch = workers * (size_t)ceil(COST_PER_BATCH / fmax(job->task_cost, 1e3));
  for (size_t first = 0; first < job->tasks; first += batch) {
    check_interrupt();
    run_batch(job, first, min_size(job->tasks, first + batch), workers);
  }
}
