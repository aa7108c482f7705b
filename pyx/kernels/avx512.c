/* Eight lanes, with AVX-512F. baseline.c says what the primitives mean. */
#include "kernel.h"

#ifdef KERNEL_X86
#include <immintrin.h>

#define KERNEL ratemix_avx512
#define NAME "avx512"
#if defined(__GNUC__) || defined(__clang__)
#define TARGET __attribute__((target("avx512f")))
#else
#define TARGET
#endif
#define LANES 8

typedef __m512d Vector;

#define load _mm512_loadu_pd
#define store _mm512_storeu_pd
#define splat _mm512_set1_pd
#define add _mm512_add_pd
#define sub _mm512_sub_pd
#define mul _mm512_mul_pd
#define divide _mm512_div_pd
#define mul_add _mm512_fmadd_pd
#define lane_sum _mm512_reduce_add_pd
#define at_least(x, bound) _mm512_max_pd(bound, x)
#define at_most(x, bound) _mm512_min_pd(bound, x)
#define less(a, b) _mm512_maskz_mov_pd(_mm512_cmp_pd_mask(a, b, _CMP_LT_OQ), splat(1.0))
#define mantissa(x) _mm512_getmant_pd(x, _MM_MANT_NORM_1_2, _MM_MANT_SIGN_zero)
#define exponent _mm512_getexp_pd

/* A table of sixteen fits in two registers, and halves the polynomial of exp. */
#define lookup(table, key) \
    _mm512_permutex2var_pd(load(table), _mm512_castpd_si512(key), load(table + 8))
#define scale_by_floor _mm512_scalef_pd

#include "loops.h"
#endif
