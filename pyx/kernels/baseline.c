/* Plain C, for any processor. It also defines what each primitive of loops.h means. */
#include <stdint.h>
#include <string.h>

#include "kernel.h"

#define KERNEL ratemix_baseline
#define NAME "baseline"
#define TARGET
#define LANES 1

typedef double Vector;

static inline uint64_t to_bits(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline double from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

#define load(p) (*(p))
#define store(p, x) (*(p) = (x))
#define splat(x) ((double)(x))
#define add(a, b) ((a) + (b))
#define sub(a, b) ((a) - (b))
#define mul(a, b) ((a) * (b))
#define divide(a, b) ((a) / (b))
#define mul_add(a, b, c) ((a) * (b) + (c))
#define lane_sum(x) (x)

/* Both return a NaN in x. */
static inline double at_least(double x, double bound) { return x < bound ? bound : x; }
static inline double at_most(double x, double bound) { return x > bound ? bound : x; }

/* 1 where a < b, else 0 */
#define less(a, b) ((a) < (b) ? 1.0 : 0.0)

/* 2^n, from a double whose low bits hold n + 1023 */
#define power_of_two(biased) from_bits(to_bits(biased) << 52)

/* x = mantissa 2^exponent, with the mantissa in [1, 2), for positive normal x */
#define mantissa(x) from_bits((to_bits(x) & 0x000fffffffffffffULL) | 0x3ff0000000000000ULL)
#define exponent(x) ((double)((int)(to_bits(x) >> 52) - 1023))

#include "loops.h"
