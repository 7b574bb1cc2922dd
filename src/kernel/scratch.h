/* Working memory, aligned to a cache line. R takes it back when the .Call returns, fails or is
 * interrupted, so nothing is freed by hand. A failed allocation is an R error. None of this may be
 * called inside parallel_run(). */
#ifndef SKETCHLM_SCRATCH_H
#define SKETCHLM_SCRATCH_H

#include <stddef.h>

/* scratch() and scratch_doubles() zero it. */
void *scratch(size_t count, size_t size);
void *scratch_uninitialized(size_t count, size_t size);
double *scratch_doubles(size_t count);
double *scratch_copy(const double *values, size_t count);

/* Points each of a list of pointers, which NULL ends, to its own scratch_doubles(count). */
void scratch_vectors(size_t count, double **const *vectors);

/* scratch_release() gives back everything allocated since the mark. R would free it only at its
 * next collection, so it is kept for later requests, and a loop takes no more than its first turn.
 */
const void *scratch_mark(void);
void scratch_release(const void *mark);

typedef struct scratch_block scratch_block;
typedef struct {
  scratch_block *used, *spare;
} scratch_pool;

/* Returns the pool that was in use. Each .Call starts with an empty one, and puts the other back
 * however it ends, since it may be running inside another. */
scratch_pool scratch_switch(scratch_pool next);

/* Advice for memory that is about to be written. Faulting in small pages can cost more than the
 * arithmetic on them. */
void prefer_large_pages(void *block, size_t bytes);

#endif
