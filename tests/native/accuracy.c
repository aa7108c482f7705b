/* exp and log against the C library, on the ranges of tests/core/test_kernels.py. */
#include <float.h>
#include <math.h>

#include "checks.h"

enum { MAX_ULP = 3, DRAWS = 100000, STEPS = 2000, ROOM = 2 * DRAWS + 5 * STEPS };

static double x[ROOM], found[ROOM];
static ptrdiff_t size;

static void push(double value) { x[size++] = value; }

static double saturating_exp(double value) {
    return exp(fmin(fmax(value, -KERNEL_EXP_LIMIT), KERNEL_EXP_LIMIT));
}

/* Over the values pushed since the last call. */
static double worst_ulp(void (*loop)(ptrdiff_t, const double *, double *), double (*exact)(double)) {
    double worst = 0;
    while (size % KERNEL_PAD) push(1);
    loop(size, x, found);
    for (ptrdiff_t i = 0; i < size; i++) {
        double wanted = exact(x[i]), spacing = nextafter(fabs(wanted), INFINITY) - fabs(wanted);
        worst = worse(worst, fabs(found[i] - wanted) / spacing);
    }
    size = 0;
    return worst;
}

static double exp_error(const Kernel *kernel) {
    const double edges[] = {0, DBL_TRUE_MIN, KERNEL_EXP_LIMIT, 641, 710, 750, DBL_MAX, INFINITY};
    for (size_t i = 0; i < sizeof edges / sizeof *edges; i++) {
        push(edges[i]);
        push(-edges[i]);
    }
    for (int i = 0; i < DRAWS; i++) {
        push(uniform(-KERNEL_EXP_LIMIT, KERNEL_EXP_LIMIT));
        push(uniform(-3, 3));
    }
    for (int i = 0; i < STEPS; i++) {
        double small = pow(DBL_MIN, (double)i / STEPS), boundary = i * log(2) / 32;
        push(small);
        push(-small);
        push(boundary);
        push(-boundary);
    }
    return worst_ulp(kernel->exp, saturating_exp);
}

static double log_error(const Kernel *kernel) {
    push(DBL_MAX);
    push(sqrt(2));
    push(sqrt(0.5));
    for (int power = -1022; power < 1024; power++) push(ldexp(1, power));
    for (int i = 0; i < DRAWS; i++) {
        push(exp(uniform(-708, 709)));
        push(uniform(0.25, 4));
    }
    for (int i = 0; i < STEPS; i++) {
        double small = 0.5 * pow(1e-16, (double)i / STEPS);
        push(1 + small);
        push(1 - small);
    }
    return worst_ulp(kernel->log, log);
}

static int lost_nans(const Kernel *kernel) {
    int lost = 0;
    for (int i = 0; i < KERNEL_PAD; i++) x[i] = NAN;
    kernel->exp(KERNEL_PAD, x, found);
    for (int i = 0; i < KERNEL_PAD; i++) lost += !isnan(found[i]);
    return lost;
}

int check_accuracy(const Kernel *kernel) {
    int failures = verdict(kernel, "exp, ulp", exp_error(kernel), MAX_ULP);
    failures += verdict(kernel, "log, ulp", log_error(kernel), MAX_ULP);
    return failures + verdict(kernel, "exp, lost NaNs", lost_nans(kernel), 0);
}
