#include "kernel/scratch.h"

#include <stdint.h>
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

#include <R_ext/Error.h>
#include <R_ext/Memory.h>

/* AddressSanitizer sees only R's large blocks, and must be told where the wanted part ends. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
enum { GUARD = 256 };
#else
#define ASAN_POISON_MEMORY_REGION(address, size)
#define ASAN_UNPOISON_MEMORY_REGION(address, size)
enum { GUARD = 0 };
#endif

enum { CACHE_LINE = 64 };

struct scratch_block {
  scratch_block *next;
  char *data;
  size_t bytes;
};

static scratch_pool pool;

scratch_pool scratch_switch(scratch_pool next) {
  const scratch_pool last = pool;
  pool = next;
  return last;
}

void prefer_large_pages(void *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
  const size_t page = (size_t)2 << 20, skipped = (page - (uintptr_t)block % page) % page;
  if (bytes >= skipped + page)
    madvise((char *)block + skipped, (bytes - skipped) / page * page, MADV_HUGEPAGE);
#else
  (void)block;
  (void)bytes;
#endif
}

static scratch_block *new_block(size_t bytes) {
  scratch_block *const block =
      (scratch_block *)R_alloc(sizeof *block + CACHE_LINE + bytes + GUARD, 1);
  char *const after = (char *)(block + 1);
  *block = (scratch_block){NULL, after + (CACHE_LINE - (uintptr_t)after % CACHE_LINE), bytes};
  ASAN_POISON_MEMORY_REGION(after, CACHE_LINE + bytes + GUARD);
  prefer_large_pages(block->data, bytes);
  return block;
}

/* A spare block that is large enough, and at most twice that; or NULL. */
static scratch_block *take_spare(size_t bytes) {
  for (scratch_block **link = &pool.spare; *link; link = &(*link)->next) {
    scratch_block *const block = *link;
    if (block->bytes < bytes || block->bytes / 2 > bytes) continue;
    *link = block->next;
    return block;
  }
  return NULL;
}

void *scratch_uninitialized(size_t count, size_t size) {
  if (size != 0 && count > SIZE_MAX / 2 / size) Rf_error("cannot allocate the workspace");
  scratch_block *block = take_spare(count * size);
  if (!block) block = new_block(count * size);
  block->next = pool.used;
  pool.used = block;
  ASAN_UNPOISON_MEMORY_REGION(block->data, count * size);
  return block->data;
}

void *scratch(size_t count, size_t size) {
  return memset(scratch_uninitialized(count, size), 0, count * size);
}

double *scratch_doubles(size_t count) {
  return scratch(count, sizeof(double));
}

double *scratch_copy(const double *values, size_t count) {
  double *const copy = scratch_uninitialized(count, sizeof(double));
  if (count > 0) memcpy(copy, values, count * sizeof(double));
  return copy;
}

void scratch_vectors(size_t count, double **const *vectors) {
  for (; *vectors; vectors++)
    **vectors = scratch_doubles(count);
}

const void *scratch_mark(void) {
  return pool.used;
}

void scratch_release(const void *mark) {
  while (pool.used != mark) {
    scratch_block *const block = pool.used;
    pool.used = block->next;
    block->next = pool.spare;
    pool.spare = block;
    ASAN_POISON_MEMORY_REGION(block->data, block->bytes);
  }
}
