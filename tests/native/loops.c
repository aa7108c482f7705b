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

enum { SHAPE_COUNT = 3, LONGEST_BLOCK = 4, STEPS = MOST / KERNEL_PAD };
static const double SHAPES[SHAPE_COUNT] = {0.01, 1.5, 30};
static int64_t first_step[STEPS];
static double cell_count[MOST], most[STEPS];

/* The steps' largest counts lie on both sides of where a product gives way to a series. */
static void draw_panel(void) {
    const double limits[] = {1, 4, 13, 25, 60};
    for (int step = 0; step < STEPS; step++) {
        first_step[step] = step ? first_step[step - 1] + 1 + (step - 1) % LONGEST_BLOCK : 0;
        most[step] = 0;
        for (int cell = step * KERNEL_PAD; cell < (step + 1) * KERNEL_PAD; cell++) {
            cell_count[cell] = floor(uniform(0, limits[step % 5]));
            most[step] = fmax(most[step], cell_count[cell]);
        }
    }
}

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

static void exp_less(const Kernel *kernel, ptrdiff_t n, double *out) {
    kernel->exp_less(n, count, offset, out);
}

static void spread_logs(const Kernel *kernel, ptrdiff_t n, double *out) {
    for (int i = 0; i < SHAPE_COUNT; i++)
        kernel->spread_logs(n, count, exposure, &components[1], SHAPES[i], out + i * n);
}

/* At most n cells, in blocks of one to four steps. */
static Panel panel_of(ptrdiff_t n, const double *carry) {
    Panel panel = {0, first_step, most, cell_count, exposure, carry};
    while (first_step[panel.blocks + 1] * KERNEL_PAD <= n) panel.blocks++;
    return panel;
}

static void drift_logs(const Kernel *kernel, ptrdiff_t n, double *out) {
    for (int i = 0; i < 2 * SHAPE_COUNT; i++) {
        Panel panel = panel_of(n, i % 2 ? share : NULL);
        kernel->drift_logs(&panel, 1.5, SHAPES[i / 2], 0.8, out + i * n);
    }
}

static void drift_expected(const Kernel *kernel, ptrdiff_t n, double *out) {
    double work[2 * KERNEL_PAD * LONGEST_BLOCK];
    for (int i = 0; i < 2 * SHAPE_COUNT; i++) {
        Panel panel = panel_of(n, i % 2 ? share : NULL);
        kernel->drift_expected(&panel, 1.5, SHAPES[i / 2], 0.8, share, work, out + i * n);
    }
}

/* An eighth of n draws, with one to four classes. Only drift has more than one period. */
static void weigh_classes(const Kernel *kernel, ptrdiff_t n, const double *inverse_shape,
                          const double *log_persistence, double *out) {
    const double counts[] = {3, 0, 40}, gaps[] = {1, 3, 2};
    ptrdiff_t draws = KERNEL_PAD * (1 + n / (8 * KERNEL_PAD)), atoms = LONGEST_BLOCK * draws;
    ClassDraws classes = {draws, first_step, log_weight, rate, log_rate, inverse_shape,
                          log_persistence};
    double *by_draw = out + 3 * atoms;
    Weighed weighed = {out, out + atoms, out + 2 * atoms, by_draw, by_draw + draws,
                       by_draw + 2 * draws};
    kernel->weigh_classes(&classes, log_persistence ? 3 : 1, counts, exposure, gaps, &weighed);
}

static void weigh_points(const Kernel *kernel, ptrdiff_t n, double *out) {
    weigh_classes(kernel, n, NULL, NULL, out);
}

static void weigh_spread(const Kernel *kernel, ptrdiff_t n, double *out) {
    weigh_classes(kernel, n, exposure, NULL, out);
}

static void weigh_drift(const Kernel *kernel, ptrdiff_t n, double *out) {
    weigh_classes(kernel, n, exposure, log_weight + MOST, out);
}

/* n atoms in an eighth as many draws. */
static AtomRun run_of(ptrdiff_t n) {
    static int32_t draw[MOST];
    for (ptrdiff_t i = 0; i < n; i++) draw[i] = (int32_t)(7 * i % (n / KERNEL_PAD));
    return (AtomRun){n, exposure, share, draw};
}

static void add_cubics(const Kernel *kernel, ptrdiff_t n, double *out) {
    AtomRun run = run_of(n);
    kernel->add_cubics(&run, multiplicity, out);
}

static void power_sums(const Kernel *kernel, ptrdiff_t n, double *out) {
    AtomRun run = run_of(n);
    kernel->power_sums(&run, multiplicity, out);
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
    {"exp_less", exp_less, 0},
    {"spread_logs", spread_logs, 1},
    {"drift_logs", drift_logs, 1},
    {"drift_expected", drift_expected, 1},
    {"weigh_classes, points", weigh_points, 1},
    {"weigh_classes, spread", weigh_spread, 1},
    {"weigh_classes, drift", weigh_drift, 1},
    {"add_cubics", add_cubics, 0},
    {"power_sums", power_sums, 0},
};

int check_loops(const Kernel *kernel, const Kernel *baseline) {
    static double found[OUTPUTS], wanted[OUTPUTS];
    int failures = 0;
    draw_input();
    draw_panel();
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
