/* The loops for classes whose rate is multiplied by a gamma factor, which may drift. */

/* Up to this count, Gamma(A + count) / Gamma(A) is cheaper as a product. */
#define SHORT_PRODUCT 12
/* Stirling's series is used this far above its argument, where it is right to 1e-13. */
#define SHIFT 8

#define clamp(x) at_most(at_least(x, splat(1e-290)), splat(1e290))

/* A Gamma(A, B) factor, as its mean A / B and its scale 1 / B. */
typedef struct {
    Vector mean, scale;
} Factor;

/* x (x + 1) ... (x + 7), with the factors paired from the outside in. */
TARGET static inline Vector rising_by_shift(Vector x) {
    Vector pair = mul(x, add(x, splat(7.0)));
    return mul(mul(pair, add(pair, splat(6.0))), mul(add(pair, splat(10.0)), add(pair, splat(12.0))));
}

/* log Gamma(x) + x, less a constant, for x >= SHIFT. */
TARGET static inline Vector stirling(Vector x) {
    Vector inverse = divide(splat(1.0), x), z = mul(inverse, inverse), z2 = mul(z, z);
    Vector series = mul_add(mul(z2, z2), linear(z, 1.0 / 1188, -691.0 / 360360),
                            cubic(z, z2, 1.0 / 12, -1.0 / 360, 1.0 / 1260, -1.0 / 1680));
    return mul_add(sub(x, splat(0.5)), vector_log(x), mul(inverse, series));
}

/* Gamma(shape + count) / Gamma(shape) odds^count, where no count is above `most`. */
TARGET static inline Vector rising(Vector shape, Vector count, double most, Vector odds) {
    Vector product = splat(1.0), term = mul(shape, odds);
    for (double j = 0; j < most; j++, term = add(term, odds)) {
        Vector counts = less(splat(j), count);
        product = mul(product, mul_add(counts, term, sub(splat(1.0), counts)));
    }
    return clamp(product);
}

/* The log of that, for counts of any size. */
TARGET static inline Vector log_rising(Vector shape, Vector count, double most, Vector odds) {
    if (most <= SHORT_PRODUCT) return vector_log(rising(shape, count, most, odds));
    Vector after = add(shape, count);
    Vector shifts = vector_log(divide(rising_by_shift(shape), rising_by_shift(after)));
    Vector gammas = sub(stirling(add(after, splat(SHIFT))), stirling(add(shape, splat(SHIFT))));
    return mul_add(count, sub(vector_log(clamp(odds)), splat(1.0)), add(gammas, shifts));
}

/* The sum of 1 / (x + j) over the j below both count and `most`. */
TARGET static inline Vector harmonic(Vector x, Vector count, double most) {
    Vector product = splat(1.0), slope = splat(0.0);
    for (double j = 0; j < most; j++, x = add(x, splat(1.0))) {
        Vector counts = less(splat(j), count), term = mul_add(counts, x, sub(splat(1.0), counts));
        slope = mul_add(slope, term, mul(product, counts));
        product = mul(product, term);
    }
    return divide(slope, product);
}

/* digamma(x) - log x, for x >= SHIFT. */
TARGET static inline Vector digamma_series(Vector x) {
    Vector inverse = divide(splat(1.0), x), z = mul(inverse, inverse);
    Vector series = cubic(z, mul(z, z), -1.0 / 12, 1.0 / 120, -1.0 / 252, 1.0 / 240);
    return mul_add(z, series, mul(inverse, splat(-0.5)));
}

/* digamma(shape + count) - digamma(shape) */
TARGET static inline Vector digamma_rise(Vector shape, Vector count, double most) {
    if (most <= 2 * SHORT_PRODUCT) return harmonic(at_most(shape, splat(1e12)), count, most);
    Vector after = add(shape, count), all = splat(SHIFT);
    Vector low = add(shape, all), high = add(after, all);
    Vector shifts = sub(harmonic(shape, all, SHIFT), harmonic(after, all, SHIFT));
    Vector series = sub(digamma_series(high), digamma_series(low));
    return add(vector_log(divide(high, low)), add(series, shifts));
}

/* Updates the factor by a count that has this mean where the factor is 1. Returns the share of
   the old scale that is kept. */
TARGET static inline Vector learn(Factor *factor, Vector count, Vector expected) {
    Vector kept = divide(splat(1.0), mul_add(expected, factor->scale, splat(1.0)));
    factor->mean = mul(mul_add(count, factor->scale, factor->mean), kept);
    factor->scale = mul(factor->scale, kept);
    return kept;
}

/* A probability as exp(log) times a mantissa, so that a history's short products share one log. */
typedef struct {
    Vector log, mantissa;
} Probability;

/* `learn`, and multiplies `so_far` by count! times the count's negative binomial probability. */
TARGET static inline void observe(Factor *factor, Vector count, double most, Vector expected,
                                  Probability *so_far) {
    Vector shape = divide(factor->mean, factor->scale);
    so_far->log = mul_add(shape, vector_log(learn(factor, count, expected)), so_far->log);
    Vector odds = mul(expected, factor->scale);
    if (most > SHORT_PRODUCT) {
        so_far->log = add(so_far->log, log_rising(shape, count, most, odds));
    } else if (most > 0) {
        Vector product = mul(so_far->mantissa, rising(shape, count, most, odds));
        so_far->log = mul_add(exponent(product), splat(LN2), so_far->log);
        so_far->mantissa = mantissa(product);
    }
}

TARGET static inline Vector log_of(Probability probability) {
    return add(probability.log, vector_log(probability.mantissa));
}

/* Takes the factor to a later period, in which a share `carry` of its distance from 1 is left. */
TARGET static inline void drift_on(Factor *factor, Vector carry, Vector inverse_shape) {
    Vector square = mul(carry, carry);
    factor->mean = mul_add(carry, factor->mean, sub(splat(1.0), carry));
    factor->scale = mul_add(square, factor->scale, mul(sub(splat(1.0), square), inverse_shape));
}

TARGET static void spread_logs(ptrdiff_t n, const double *count, const double *exposure,
                               const Component *component, double shape, double *out) {
    Vector log_rate = splat(component->log_rate - 1), rate = splat(component->rate);
    for (ptrdiff_t i = 0; i < n; i += LANES) {
        Vector claims = load(count + i), after = add(claims, splat(shape));
        Vector ratio = divide(mul_add(load(exposure + i), rate, splat(shape)), after);
        store(out + i, sub(mul(claims, log_rate), mul(after, vector_log(ratio))));
    }
}

TARGET static inline Vector carry_at(const Panel *panel, ptrdiff_t cell, double persistence) {
    return panel->carry ? load(panel->carry + cell) : splat(persistence);
}

/* The vectors of a block are filtered side by side, since each waits on its own last step. */
#define SIDES (KERNEL_PAD / LANES)

TARGET static void drift_logs(const Panel *panel, double rate, double shape, double persistence,
                              double *out) {
    Vector inverse_shape = splat(1 / shape);
    for (ptrdiff_t block = 0; block < panel->blocks; block++) {
        Factor factors[SIDES];
        Probability found[SIDES];
        for (int side = 0; side < SIDES; side++) {
            factors[side].mean = splat(1.0);
            factors[side].scale = inverse_shape;
            found[side].log = splat(0.0);
            found[side].mantissa = splat(1.0);
        }
        for (ptrdiff_t step = panel->first_step[block]; step < panel->first_step[block + 1]; step++)
            for (int side = 0; side < SIDES; side++) {
                ptrdiff_t cell = step * KERNEL_PAD + side * LANES;
                Vector expected = mul(splat(rate), load(panel->exposure + cell));
                observe(factors + side, load(panel->count + cell), panel->most[step], expected,
                        found + side);
                drift_on(factors + side, carry_at(panel, cell, persistence), inverse_shape);
            }
        for (int side = 0; side < SIDES; side++)
            store(out + block * KERNEL_PAD + side * LANES, log_of(found[side]));
    }
}

/* One step of the filter in reverse. `slope` holds the derivatives of the later periods' terms in
   the mean and scale after this period, and becomes those of all terms in the ones before it.
   Returns the count less the derivative in the log exposure. */
TARGET static inline Vector step_back(Factor *slope, Factor before, Vector count, double most,
                                      Vector expected) {
    Vector rate = divide(splat(1.0), before.scale), shape = mul(before.mean, rate);
    Factor after = before;
    Vector kept = learn(&after, count, expected);
    Vector later = mul_add(slope->mean, after.mean, mul(slope->scale, after.scale));
    Vector result = mul(mul(expected, after.scale), add(add(shape, count), later));
    Vector of_shape = vector_log(kept);
    if (most > 0) of_shape = add(of_shape, digamma_rise(shape, count, most));
    Vector direct = sub(sub(count, result), mul(of_shape, shape));
    slope->scale = mul_add(direct, rate, mul(mul_add(slope->mean, count, slope->scale), kept));
    slope->mean = mul_add(of_shape, rate, mul(slope->mean, kept));
    return result;
}

TARGET static void drift_expected(const Panel *panel, double rate, double shape, double persistence,
                                  const double *share, double *work, double *expected) {
    Vector inverse_shape = splat(1 / shape);
    for (ptrdiff_t block = 0; block < panel->blocks; block++) {
        ptrdiff_t first = panel->first_step[block], end = panel->first_step[block + 1];
        double *means = work, *scales = work + (end - first) * KERNEL_PAD;
        Factor factors[SIDES], slopes[SIDES];
        for (int side = 0; side < SIDES; side++) {
            factors[side].mean = splat(1.0);
            factors[side].scale = inverse_shape;
            slopes[side].mean = slopes[side].scale = splat(0.0);
        }
        for (ptrdiff_t step = first; step < end; step++)
            for (int side = 0; side < SIDES; side++) {
                ptrdiff_t cell = step * KERNEL_PAD + side * LANES, at = cell - first * KERNEL_PAD;
                store(means + at, factors[side].mean);
                store(scales + at, factors[side].scale);
                learn(factors + side, load(panel->count + cell),
                      mul(splat(rate), load(panel->exposure + cell)));
                drift_on(factors + side, carry_at(panel, cell, persistence), inverse_shape);
            }
        for (ptrdiff_t step = end - 1; step >= first; step--)
            for (int side = 0; side < SIDES; side++) {
                ptrdiff_t cell = step * KERNEL_PAD + side * LANES, at = cell - first * KERNEL_PAD;
                Vector carry = carry_at(panel, cell, persistence);
                Factor before = {load(means + at), load(scales + at)};
                slopes[side].mean = mul(slopes[side].mean, carry);
                slopes[side].scale = mul(slopes[side].scale, mul(carry, carry));
                Vector found = step_back(slopes + side, before, load(panel->count + cell),
                                         panel->most[step],
                                         mul(splat(rate), load(panel->exposure + cell)));
                Vector own = load(share + block * KERNEL_PAD + side * LANES);
                store(expected + cell, mul_add(own, found, load(expected + cell)));
            }
    }
}
