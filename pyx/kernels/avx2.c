/* Four lanes, with AVX2 and FMA. baseline.c says what the primitives mean. */
#include "kernel.h"

#ifdef KERNEL_X86
#include <immintrin.h>

#define KERNEL ratemix_avx2
#define NAME "avx2"
#if defined(__GNUC__) || defined(__clang__)
#define TARGET __attribute__((target("avx2,fma")))
#else
#define TARGET
#endif
#define LANES 4

typedef __m256d Vector;

#define load _mm256_loadu_pd
#define store _mm256_storeu_pd
#define splat _mm256_set1_pd
#define add _mm256_add_pd
#define sub _mm256_sub_pd
#define mul _mm256_mul_pd
#define divide _mm256_div_pd
#define mul_add _mm256_fmadd_pd
#define at_least(x, bound) _mm256_max_pd(bound, x)
#define at_most(x, bound) _mm256_min_pd(bound, x)
#define less(a, b) _mm256_and_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ), splat(1.0))
#define power_of_two(biased) _mm256_castsi256_pd(_mm256_slli_epi64(_mm256_castpd_si256(biased), 52))

TARGET static inline double lane_sum(Vector x) {
    __m128d pair = _mm_add_pd(_mm256_castpd256_pd128(x), _mm256_extractf128_pd(x, 1));
    return _mm_cvtsd_f64(_mm_add_sd(pair, _mm_unpackhi_pd(pair, pair)));
}

TARGET static inline Vector mantissa(Vector x) {
    Vector fraction = _mm256_castsi256_pd(_mm256_set1_epi64x(0x000fffffffffffffLL));
    return _mm256_or_pd(_mm256_and_pd(x, fraction), splat(1.0));
}

/* AVX2 cannot convert 64-bit integers, so the field goes into the low bits of 2^52. */
TARGET static inline Vector exponent(Vector x) {
    Vector field = _mm256_castsi256_pd(_mm256_srli_epi64(_mm256_castpd_si256(x), 52));
    return sub(_mm256_or_pd(field, splat(4503599627370496.0)), splat(4503599627370496.0 + 1023));
}

#include "loops.h"
#endif
