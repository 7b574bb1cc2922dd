#include "kernel/kernel_table.h"

#ifdef KERNEL_HAS_AVX
#include <immintrin.h>

#define FUSED _mm512_fmadd_pd
#define LESSER _mm512_min_pd
#define GREATER _mm512_max_pd
#define LANES ((size_t)8)
#define TARGET __attribute__((target("avx512f,avx2,fma")))
#define TABLE kernel_avx512
#define TABLE_NAME "avx512"
#include "kernel/table.inc.h"
#endif
