/* 128-bit vectors: SSE2 or NEON. */
#include "kernel/kernel_table.h"

#define LANES ((size_t)2)
#define TARGET
#define TABLE kernel_baseline
#define TABLE_NAME "baseline"
#include "kernel/table.inc.h"
