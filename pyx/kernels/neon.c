/* Two lanes, with NEON on 64-bit ARM. baseline.c says what the primitives mean. */
#include "kernel.h"

#ifdef KERNEL_ARM
#include <arm_neon.h>

#define KERNEL ratemix_neon
#define NAME "neon"
#define TARGET
#define LANES 2

typedef float64x2_t Vector;

#define to_bits vreinterpretq_u64_f64
#define from_bits vreinterpretq_f64_u64

#define load vld1q_f64
#define store vst1q_f64
#define splat vdupq_n_f64
#define add vaddq_f64
#define sub vsubq_f64
#define mul vmulq_f64
#define divide vdivq_f64
#define mul_add(a, b, c) vfmaq_f64(c, a, b)
#define lane_sum vaddvq_f64
#define at_least vmaxq_f64
#define at_most vminq_f64
#define less(a, b) from_bits(vandq_u64(vcltq_f64(a, b), to_bits(splat(1.0))))
#define power_of_two(biased) from_bits(vshlq_n_u64(to_bits(biased), 52))
#define mantissa(x) vbslq_f64(vdupq_n_u64(0x000fffffffffffffULL), x, splat(1.0))
#define exponent(x) sub(vcvtq_f64_u64(vshrq_n_u64(to_bits(x), 52)), splat(1023.0))

#include "loops.h"
#endif
