/* The vector loops of the sampler. loops.h is compiled once for each instruction set. */
#ifndef RATEMIX_KERNEL_H
#define RATEMIX_KERNEL_H

#include <stddef.h>
#include <stdint.h>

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

/* Histories period by period, in blocks of KERNEL_PAD. A cell is one period of one history, and a
   step is the KERNEL_PAD cells of a block that are filtered together. Padding has no count and no
   exposure. */
typedef struct {
    ptrdiff_t blocks;
    const int64_t *first_step; /* of each block, and then the number of steps */
    const double *most;        /* the largest count of each step */
    const double *count, *exposure;
    const double *carry; /* the persistence to the next cell; NULL where every gap is one period */
} Panel;

/* Draws of the classes, in blocks of KERNEL_PAD draws. A block holds its first classes, then its
   second, and so on, with a log weight far below 0 where a draw has fewer. */
typedef struct {
    ptrdiff_t draws;
    const int64_t *first_class; /* of each block, in units of KERNEL_PAD, and then their number */
    const double *log_weight, *rate, *log_rate;
    const double *inverse_shape;   /* of each draw; NULL for point classes */
    const double *log_persistence; /* of each draw; NULL without drift */
} ClassDraws;

/* What one history makes of ClassDraws. Given its class, the next period's rate is Gamma. */
typedef struct {
    double *probability, *mean, *scale; /* of each class; scale is variance over mean */
    double *log_density;                /* of each draw: the log of prod count! P(counts) */
    double *draw_mean, *draw_variance;
} Weighed;

/* Atoms of nearly one rate, from any draws. The offset is a rate over their centre's, less 1. */
typedef struct {
    ptrdiff_t size;
    const double *weight, *offset;
    const int32_t *draw;
} AtomRun;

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

    /* out = exp(x - offset) */
    void (*exp_less)(ptrdiff_t n, const double *x, const double *offset, double *out);

    /* The negative binomial's match of count log_rate - exposure rate, which it tends to as the
       shape grows: count (log_rate - 1) - (shape + count) log((shape + mean) / (shape + count)). */
    void (*spread_logs)(ptrdiff_t n, const double *count, const double *exposure,
                        const Component *component, double shape, double *out);

    /* Each history's log of prod count! P(counts), in a class whose gamma factor drifts. */
    void (*drift_logs)(const Panel *panel, double rate, double shape, double persistence,
                       double *out);

    /* Adds to each cell its history's share times its count less the derivative of drift_logs in
       its log exposure. `work` has room for 2 KERNEL_PAD values per step of the longest block. */
    void (*drift_expected)(const Panel *panel, double rate, double shape, double persistence,
                           const double *share, double *work, double *expected);

    /* For one history of `cells` periods. Each has a count, a run of exposures, one per draw, and
       a gap to the next period. */
    void (*weigh_classes)(const ClassDraws *classes, ptrdiff_t cells, const double *count,
                          const double *exposure, const double *gap, const Weighed *out);

    /* In these two, each draw and each power from 0 to 3 has KERNEL_PAD values. The first adds to
       each atom's draw its weight times a cubic in its offset. */
    void (*add_cubics)(const AtomRun *run, const double *cubic, double *by_draw);

    /* The sums over the atoms of weight offset^power times their draw's value. */
    void (*power_sums)(const AtomRun *run, const double *by_draw, double *out);
} Kernel;

/* Writes the kernels that this processor can run, slowest first, and returns how many. */
#define KERNEL_MOST 3
int ratemix_usable_kernels(const Kernel **usable);

#endif
