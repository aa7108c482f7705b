/* Each loop of a vector kernel against the baseline kernel, on the same input. */
#include <math.h>
#include <string.h>

#include "checks.h"

/* The longest length makes log_sum restart its product on every kernel. */
enum { K = 5, MOST = 9000, OUTPUTS = (K + 1) * MOST };
static const ptrdiff_t LENGTHS[] = {KERNEL_PAD, 5 * KERNEL_PAD, MOST};

/* Fused multiply-adds and the order of sums change the last digits. */
static const double TOLERANCE = 1e-12;

static double count[MOST], exposure[MOST], offset[MOST], multiplicity[MOST], share[MOST];
static double total[MOST], wide[MOST], columns[K][MOST];
static double log_weight[K * MOST], log_rate[K * MOST], rate[K * MOST];
static Component components[K];

static void draw_input(void) {
    for (int j = 0; j < K; j++)
        components[j] = (Component){uniform(0.1, 0.3), j + 0.5, log(j + 0.5), columns[j]};
    for (int i = 0; i < MOST; i++) {
        count[i] = floor(uniform(0, 20));
        exposure[i] = uniform(0.1, 8);
        offset[i] = uniform(-10, 10);
        multiplicity[i] = floor(uniform(1, 50));
        share[i] = uniform(0, 1);
        wide[i] = exp(uniform(-600, 100));
        total[i] = 0;
        for (int j = 0; j < K; j++) {
            columns[j][i] = exp(uniform(-5, 0));
            total[i] += components[j].weight * columns[j][i];
        }
    }
    for (int i = 0; i < K * MOST; i++) {
        log_weight[i] = uniform(-6, 0);
        log_rate[i] = uniform(-3, 2);
        rate[i] = exp(log_rate[i]);
    }
}

static void fill_column(const Kernel *kernel, ptrdiff_t n, double *out) {
    Component component = components[1];
    component.column = out;
    kernel->fill_column(n, count, exposure, offset, &component);
}

static void raise_offset(const Kernel *kernel, ptrdiff_t n, double *out) {
    memcpy(out, offset, n * sizeof *out);
    kernel->raise_offset(n, count, exposure, &components[2], -1.5, out);
}

static void combine(const Kernel *kernel, ptrdiff_t n, double *out) {
    for (int k = 1; k <= K; k++) kernel->combine(n, k, components, out + k * n);
}

static void log_sum(const Kernel *kernel, ptrdiff_t n, double *out) {
    out[0] = kernel->log_sum(n, 0, multiplicity, wide);
    out[1] = kernel->log_sum(n, KERNEL_PAD, multiplicity, wide);
    out[2] = kernel->log_sum(n, n, multiplicity, wide);
}

static void within(const Kernel *kernel, ptrdiff_t n, double *out) {
    const double outliers[] = {-1, 2, NAN, INFINITY};
    *out++ = kernel->within(n, share, -1, 2);
    for (ptrdiff_t i = n - KERNEL_PAD; i < n; i++) {
        double kept = share[i];
        for (size_t j = 0; j < sizeof outliers / sizeof *outliers; j++) {
            share[i] = outliers[j];
            *out++ = kernel->within(n, share, -1, 2);
        }
        share[i] = kept;
    }
}

static void choose(const Kernel *kernel, ptrdiff_t n, double *out) {
    for (ptrdiff_t first = 0; first <= KERNEL_PAD; first += KERNEL_PAD, out += n) {
        memcpy(out, share, n * sizeof *out);
        kernel->choose(first, n, K, components, total, out);
    }
}

static void memberships(const Kernel *kernel, ptrdiff_t n, double *out) {
    kernel->memberships(n, K, log_weight, log_rate, rate, share, 7, 2.5, out, out + K * n);
}

static void memberships_alone(const Kernel *kernel, ptrdiff_t n, double *out) {
    kernel->memberships(n, K, log_weight, log_rate, rate, share, 0, 40, out, NULL);
}

static void moments(const Kernel *kernel, ptrdiff_t n, double *out) {
    kernel->moments(n, share, rate, 0.25, out);
}

static const struct {
    const char *name;
    void (*run)(const Kernel *kernel, ptrdiff_t n, double *out);
    double least_scale; /* 1 for logarithms, whose error near zero is absolute */
} LOOPS[] = {
    {"fill_column", fill_column, 0},
    {"raise_offset", raise_offset, 1},
    {"combine", combine, 0},
    {"log_sum", log_sum, 1},
    {"within", within, 0},
    {"choose", choose, 0},
    {"memberships", memberships, 1},
    {"memberships alone", memberships_alone, 0},
    {"moments", moments, 0},
};

int check_loops(const Kernel *kernel, const Kernel *baseline) {
    static double found[OUTPUTS], wanted[OUTPUTS];
    int failures = 0;
    draw_input();
    for (size_t loop = 0; loop < sizeof LOOPS / sizeof *LOOPS; loop++) {
        double worst = 0;
        for (size_t length = 0; length < sizeof LENGTHS / sizeof *LENGTHS; length++) {
            memset(found, 0, sizeof found);
            memset(wanted, 0, sizeof wanted);
            LOOPS[loop].run(kernel, LENGTHS[length], found);
            LOOPS[loop].run(baseline, LENGTHS[length], wanted);
            for (int i = 0; i < OUTPUTS; i++) {
                double scale = fmax(fabs(wanted[i]), LOOPS[loop].least_scale);
                if (found[i] != wanted[i]) worst = worse(worst, fabs(found[i] - wanted[i]) / scale);
            }
        }
        failures += verdict(kernel, LOOPS[loop].name, worst, TOLERANCE);
    }
    return failures;
}
