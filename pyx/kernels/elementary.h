/* exp and log of a vector, written on the primitives of baseline.c. */

/* LN2_HIGH ends in enough zero bits that its product with any exponent is exact. */
#define LN2_HIGH 0.693147180369123816490
#define LN2_LOW 1.90821492927058770002e-10
#define LN2 0.693147180559945309417
#define SQRT2 1.41421356237309504880

/* Adding 1.5 2^52 rounds a small number to a whole one, and leaves that in the low bits. */
#define ROUNDER 6755399441055744.0

/* Polynomials are summed in pairs of terms: with few rows, latency is what a move waits for. */
#define linear(x, c0, c1) mul_add(x, splat(c1), splat(c0))
#define cubic(x, x2, c0, c1, c2, c3) mul_add(x2, linear(x, c2, c3), linear(x, c0, c1))

TARGET static inline Vector saturate(Vector x) {
    return at_most(at_least(x, splat(-KERNEL_EXP_LIMIT)), splat(KERNEL_EXP_LIMIT));
}

TARGET static inline Vector remainder_after(Vector x, Vector doublings) {
    return mul_add(doublings, splat(-LN2_LOW), mul_add(doublings, splat(-LN2_HIGH), x));
}

#ifdef lookup
static const double SIXTEENTH_ROOTS[16] = { /* 2^(j / 16) */
    1.0, 1.0442737824274138, 1.0905077326652577, 1.1387886347566916,
    1.189207115002721, 1.241857812073484, 1.2968395546510096, 1.3542555469368927,
    1.4142135623730951, 1.4768261459394993, 1.5422108254079407, 1.6104903319492543,
    1.681792830507429, 1.7562521603732995, 1.8340080864093424, 1.9152065613971474};

/* x = n log 2 + r, with n a multiple of 1/16; Taylor's series to r^7 is then exact. */
TARGET static inline Vector vector_exp(Vector x) {
    x = saturate(x);
    Vector key = mul_add(x, splat(1 / LN2), splat(ROUNDER / 16));
    Vector n = sub(key, splat(ROUNDER / 16));
    Vector r = remainder_after(x, n), r2 = mul(r, r), root = lookup(SIXTEENTH_ROOTS, key);
    Vector high = cubic(r, r2, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040);
    Vector excess = mul_add(r2, mul_add(r2, high, linear(r, 1.0 / 2, 1.0 / 6)), r);
    return scale_by_floor(mul_add(root, excess, root), n);
}
#else
/* x = n log 2 + r, with n whole; Taylor's series to r^13 is then exact. */
TARGET static inline Vector vector_exp(Vector x) {
    x = saturate(x);
    Vector biased = mul_add(x, splat(1 / LN2), splat(ROUNDER + 1023));
    Vector r = remainder_after(x, sub(biased, splat(ROUNDER + 1023)));
    Vector r2 = mul(r, r), r4 = mul(r2, r2);
    Vector sum = cubic(r, r2, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800);
    sum = mul_add(r4, sum, cubic(r, r2, 1.0 / 720, 1.0 / 5040, 1.0 / 40320, 1.0 / 362880));
    sum = mul_add(r4, sum, cubic(r, r2, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120));
    return mul(add(mul_add(r2, sum, r), splat(1.0)), power_of_two(biased));
}
#endif

/* x = m 2^n with m within a factor sqrt 2 of 1, and log m = 2 atanh s for s = (m - 1) / (m + 1). */
TARGET static inline Vector vector_log(Vector x) {
    Vector m = mantissa(x), halve = less(splat(SQRT2), m), n = add(exponent(x), halve);
    m = mul(m, linear(halve, 1.0, -0.5));
    Vector s = divide(sub(m, splat(1.0)), add(m, splat(1.0)));
    Vector z = mul(s, s), z2 = mul(z, z), z4 = mul(z2, z2);
    Vector sum = mul_add(z4, splat(2.0 / 19), cubic(z, z2, 2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17));
    sum = mul_add(z4, sum, cubic(z, z2, 2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9));
    return mul_add(mul(s, z), sum, mul_add(n, splat(LN2), add(s, s)));
}
