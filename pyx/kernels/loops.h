/* The loops that kernel.h declares, written once on the primitives of baseline.c. */
#include "elementary.h"
#include "gamma_loops.h"
#include "panel_loops.h"

TARGET static void exp_loop(ptrdiff_t n, const double *x, double *out) {
    for (ptrdiff_t i = 0; i < n; i += LANES) store(out + i, vector_exp(load(x + i)));
}

TARGET static void log_loop(ptrdiff_t n, const double *x, double *out) {
    for (ptrdiff_t i = 0; i < n; i += LANES) store(out + i, vector_log(load(x + i)));
}

TARGET static void fill_column(ptrdiff_t n, const double *count, const double *exposure,
                               const double *offset, const Component *component) {
    Vector log_rate = splat(component->log_rate), rate = splat(component->rate);
    double *column = component->column;
    for (ptrdiff_t i = 0; i < n; i += LANES) {
        Vector cost = mul_add(load(exposure + i), rate, load(offset + i));
        store(column + i, vector_exp(sub(mul(load(count + i), log_rate), cost)));
    }
}

TARGET static inline Vector log_term(Vector log_weight, Vector count, Vector log_rate,
                                     Vector exposure, Vector rate) {
    return sub(mul_add(count, log_rate, log_weight), mul(exposure, rate));
}

TARGET static void raise_offset(ptrdiff_t n, const double *count, const double *exposure,
                                const Component *component, double log_weight, double *offset) {
    Vector log_rate = splat(component->log_rate), rate = splat(component->rate);
    for (ptrdiff_t i = 0; i < n; i += LANES) {
        Vector term =
            log_term(splat(log_weight), load(count + i), log_rate, load(exposure + i), rate);
        store(offset + i, at_least(term, load(offset + i)));
    }
}

TARGET static void combine(ptrdiff_t n, int k, const Component *components, double *total) {
    ptrdiff_t i = 0;
    for (; i + 4 * LANES <= n; i += 4 * LANES) { /* four sums at once hide the latency */
        Vector a = splat(0.0), b = a, c = a, d = a;
        for (int j = 0; j < k; j++) {
            Vector weight = splat(components[j].weight);
            const double *column = components[j].column + i;
            a = mul_add(weight, load(column), a);
            b = mul_add(weight, load(column + LANES), b);
            c = mul_add(weight, load(column + 2 * LANES), c);
            d = mul_add(weight, load(column + 3 * LANES), d);
        }
        store(total + i, a);
        store(total + i + LANES, b);
        store(total + i + 2 * LANES, c);
        store(total + i + 3 * LANES, d);
    }
    for (; i < n; i += LANES) {
        Vector sum = splat(0.0);
        for (int j = 0; j < k; j++)
            sum = mul_add(splat(components[j].weight), load(components[j].column + i), sum);
        store(total + i, sum);
    }
}

/* Single rows are multiplied together and take one log. A thousand mantissas cannot overflow. */
TARGET static double log_sum(ptrdiff_t n, ptrdiff_t weighted, const double *multiplicity,
                             const double *total) {
    Vector sum = splat(0.0);
    ptrdiff_t i = 0;
    for (; i < weighted; i += LANES)
        sum = mul_add(load(multiplicity + i), vector_log(load(total + i)), sum);
    while (i < n) {
        ptrdiff_t end = n - i > 1000 * LANES ? i + 1000 * LANES : n;
        Vector product = splat(1.0), doublings = splat(0.0);
        for (; i < end; i += LANES) {
            Vector x = load(total + i);
            product = mul(product, mantissa(x));
            doublings = add(doublings, exponent(x));
        }
        sum = add(mul_add(doublings, splat(LN2), sum), vector_log(product));
    }
    return lane_sum(sum);
}

TARGET static int within(ptrdiff_t n, const double *x, double low, double high) {
    Vector inside = splat(0.0);
    for (ptrdiff_t i = 0; i < n; i += LANES)
        inside = mul_add(less(splat(low), load(x + i)), less(load(x + i), splat(high)), inside);
    return lane_sum(inside) == (double)n;
}

TARGET static void choose(ptrdiff_t first, ptrdiff_t n, int k, const Component *components,
                          const double *total, double *choice) {
    for (ptrdiff_t i = first; i < n; i += LANES) {
        Vector target = mul(load(choice + i), load(total + i)), sum = splat(0.0), passed = sum;
        for (int j = 0; j < k - 1; j++) {
            sum = mul_add(splat(components[j].weight), load(components[j].column + i), sum);
            passed = add(passed, less(sum, target));
        }
        store(choice + i, passed);
    }
}

TARGET static void memberships(ptrdiff_t n, int k, const double *log_weight,
                               const double *log_rate, const double *rate, const double *share,
                               double count, double exposure, double *probability,
                               double *log_density) {
    for (ptrdiff_t i = 0; i < n; i += LANES) {
        Vector top = splat(-1e308), sum = splat(0.0);
        for (ptrdiff_t at = i; at < k * n; at += n) {
            Vector term = log_term(load(log_weight + at), splat(count), load(log_rate + at),
                                   splat(exposure), load(rate + at));
            store(probability + at, term);
            top = at_least(term, top);
        }
        for (ptrdiff_t at = i; at < k * n; at += n) {
            Vector term = vector_exp(sub(load(probability + at), top));
            store(probability + at, term);
            sum = add(sum, term);
        }
        Vector scale = divide(load(share + i), sum);
        for (ptrdiff_t at = i; at < k * n; at += n)
            store(probability + at, mul(load(probability + at), scale));
        if (log_density) store(log_density + i, add(top, vector_log(sum)));
    }
}

TARGET static void moments(ptrdiff_t n, const double *probability, const double *x, double centre,
                           double *out) {
    Vector first = splat(0.0), second = first;
    for (ptrdiff_t i = 0; i < n; i += LANES) {
        Vector gap = sub(load(x + i), splat(centre)), part = mul(load(probability + i), gap);
        first = add(first, part);
        second = mul_add(part, gap, second);
    }
    out[0] = lane_sum(first);
    out[1] = lane_sum(second);
}

TARGET static void exp_less(ptrdiff_t n, const double *x, const double *offset, double *out) {
    for (ptrdiff_t i = 0; i < n; i += LANES)
        store(out + i, vector_exp(sub(load(x + i), load(offset + i))));
}

/* Writes the log terms, means and scales of the classes from `at` to `end` of one vector of draws,
   and returns the largest term. */
TARGET static inline Vector class_terms(const ClassDraws *classes, ptrdiff_t draw, ptrdiff_t at,
                                        ptrdiff_t end, ptrdiff_t cells, const double *count,
                                        const double *exposure, const double *gap,
                                        const Weighed *out) {
    Vector top = splat(-1e308), shared = splat(0.0), claims = splat(count[0]);
    Vector total = load(exposure + draw), inverse_shape = shared, shape = shared;
    if (classes->inverse_shape) {
        inverse_shape = load(classes->inverse_shape + draw);
        shape = divide(splat(1.0), inverse_shape);
    }
    if (!classes->log_persistence && count[0] > 0) /* the terms that no class changes */
        shared = classes->inverse_shape
                     ? log_rising(shape, claims, count[0], mul(total, inverse_shape))
                     : mul(claims, vector_log(total));
    for (; at < end; at += KERNEL_PAD) {
        Vector rate = load(classes->rate + at), term = add(shared, load(classes->log_weight + at));
        Factor factor = {splat(1.0), inverse_shape};
        if (classes->log_persistence) {
            Probability found = {term, splat(1.0)};
            for (ptrdiff_t cell = 0; cell < cells; cell++) {
                Vector expected = mul(rate, load(exposure + cell * classes->draws + draw));
                Vector log_carry = mul(splat(gap[cell]), load(classes->log_persistence + draw));
                observe(&factor, splat(count[cell]), count[cell], expected, &found);
                drift_on(&factor, vector_exp(log_carry), inverse_shape);
            }
            term = log_of(found);
        } else if (classes->inverse_shape) {
            Vector log_kept = vector_log(learn(&factor, claims, mul(rate, total)));
            term = mul_add(claims, load(classes->log_rate + at), term);
            term = mul_add(add(shape, claims), log_kept, term);
        } else {
            term = log_term(term, claims, load(classes->log_rate + at), total, rate);
        }
        store(out->probability + at, term);
        store(out->mean + at, mul(rate, factor.mean));
        store(out->scale + at, mul(rate, factor.scale));
        top = at_least(term, top);
    }
    return top;
}

/* The exponentials have a pass of their own, in which none waits for another. */
TARGET static void weigh_classes(const ClassDraws *classes, ptrdiff_t cells, const double *count,
                                 const double *exposure, const double *gap, const Weighed *out) {
    for (ptrdiff_t draw = 0; draw < classes->draws; draw += LANES) {
        const int64_t *block = classes->first_class + draw / KERNEL_PAD;
        ptrdiff_t first = block[0] * KERNEL_PAD + draw % KERNEL_PAD, end = block[1] * KERNEL_PAD;
        Vector top = class_terms(classes, draw, first, end, cells, count, exposure, gap, out);
        for (ptrdiff_t at = first; at < end; at += KERNEL_PAD)
            store(out->probability + at, sub(load(out->probability + at), top));
        store(out->log_density + draw, top);
    }
    ptrdiff_t atoms = classes->first_class[classes->draws / KERNEL_PAD] * KERNEL_PAD;
    if (atoms == classes->draws) { /* one class in each draw leaves nothing to weigh */
        for (ptrdiff_t at = 0; at < atoms; at += LANES) {
            store(out->probability + at, splat(1.0));
            store(out->draw_mean + at, load(out->mean + at));
            store(out->draw_variance + at, mul(load(out->mean + at), load(out->scale + at)));
        }
        return;
    }
    exp_loop(atoms, out->probability, out->probability);
    for (ptrdiff_t draw = 0; draw < classes->draws; draw += LANES) {
        const int64_t *block = classes->first_class + draw / KERNEL_PAD;
        ptrdiff_t first = block[0] * KERNEL_PAD + draw % KERNEL_PAD, end = block[1] * KERNEL_PAD;
        Vector sum = splat(0.0), mean = sum, variance = sum;
        for (ptrdiff_t at = first; at < end; at += KERNEL_PAD) {
            sum = add(sum, load(out->probability + at));
            mean = mul_add(load(out->probability + at), load(out->mean + at), mean);
        }
        Vector inverse = divide(splat(1.0), sum);
        mean = mul(mean, inverse);
        for (ptrdiff_t at = first; at < end; at += KERNEL_PAD) {
            Vector share = mul(load(out->probability + at), inverse), own = load(out->mean + at);
            Vector apart = sub(own, mean), within_class = mul(own, load(out->scale + at));
            store(out->probability + at, share);
            variance = mul_add(share, mul_add(apart, apart, within_class), variance);
        }
        store(out->log_density + draw, add(load(out->log_density + draw), vector_log(sum)));
        store(out->draw_mean + draw, mean);
        store(out->draw_variance + draw, variance);
    }
}

const Kernel KERNEL = {NAME,     exp_loop,    log_loop,   fill_column,    raise_offset, combine,
                       log_sum,  within,      choose,     memberships,    moments,      exp_less,
                       spread_logs, drift_logs, drift_expected, weigh_classes, add_cubics, power_sums};
