#include "kernel/kernel_table.h"

#ifdef KERNEL_HAS_AVX
#include <immintrin.h>

#define FUSED _mm256_fmadd_pd
#define LESSER _mm256_min_pd
#define GREATER _mm256_max_pd
#define LANES ((size_t)4)
#define TARGET __attribute__((target("avx2,fma")))
#define TABLE kernel_avx2
#define TABLE_NAME "avx2"
#include "kernel/table.inc.h"
#endif
