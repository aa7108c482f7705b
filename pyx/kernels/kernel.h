/* The vector loops of the sampler. loops.h is compiled once for each instruction set. */
#ifndef RATEMIX_KERNEL_H
#define RATEMIX_KERNEL_H

#include <stddef.h>

/* Every length is a multiple of this, so no loop has a scalar tail. */
#define KERNEL_PAD 8

/* exp saturates at plus and minus this, so a column is never zero, subnormal or infinite. */
#define KERNEL_EXP_LIMIT 640.0

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define KERNEL_X86 1
#elif defined(__aarch64__) || defined(_M_ARM64)
#define KERNEL_ARM 1
#endif

typedef struct {
    double weight, rate, log_rate;
    double *column; /* its likelihood of each row, over exp(offset) */
} Component;

typedef struct {
    const char *name;

    void (*exp)(ptrdiff_t n, const double *x, double *out);

    /* For positive, normal, finite x. */
    void (*log)(ptrdiff_t n, const double *x, double *out);

    /* component->column = exp(count log_rate - exposure rate - offset) */
    void (*fill_column)(ptrdiff_t n, const double *count, const double *exposure,
                        const double *offset, const Component *component);

    /* offset = max(offset, log_weight + count log_rate - exposure rate) */
    void (*raise_offset)(ptrdiff_t n, const double *count, const double *exposure,
                         const Component *component, double log_weight, double *offset);

    /* total = the sum of weight times column, over k >= 1 components */
    void (*combine)(ptrdiff_t n, int k, const Component *components, double *total);

    /* The sum of multiplicity log(total). Rows from `weighted` on have multiplicity 1. */
    double (*log_sum)(ptrdiff_t n, ptrdiff_t weighted, const double *multiplicity,
                      const double *total);

    /* Whether every x lies strictly between low and high. */
    int (*within)(ptrdiff_t n, const double *x, double low, double high);

    /* Turns the uniform draws in `choice` into the component of rows first to n - 1. */
    void (*choose)(ptrdiff_t first, ptrdiff_t n, int k, const Component *components,
                   const double *total, double *choice);

    /* For one history and n draws of k components, stored as k runs of n: each component's
       probability times the draw's share and, unless it is NULL, the draw's
       log sum_j weight_j rate_j^count exp(-rate_j exposure). */
    void (*memberships)(ptrdiff_t n, int k, const double *log_weight, const double *log_rate,
                        const double *rate, const double *share, double count, double exposure,
                        double *probability, double *log_density);

    /* The sum of probability (x - centre)^power, for power 1 and 2, in out[0] and out[1]. */
    void (*moments)(ptrdiff_t n, const double *probability, const double *x, double centre,
                    double *out);
} Kernel;

/* Writes the kernels that this processor can run, slowest first, and returns how many. */
#define KERNEL_MOST 3
int ratemix_usable_kernels(const Kernel **usable);

#endif
