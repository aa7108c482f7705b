# What a chain knows. Rates are in a unit that makes the pooled rate about 1.

from libc.math cimport exp, log
from libc.stdint cimport int64_t

from ratemix._core.special cimport log_gamma
from ratemix._core.tariff cimport Tariff
from ratemix._core.variates cimport bitgen_t
from ratemix._core.vector cimport Component, Kernel, Panel


cdef enum:
    MAX_BLOCK = 4  # the most components that one proposal replaces or adds


cdef struct Rows:
    # Weighted rows come first, then rows of multiplicity 1. Each part is padded to the kernel's
    # width with rows of no count and no exposure, whose likelihood is 1.
    Py_ssize_t size  # padding included
    Py_ssize_t weighted  # where the single rows start
    Py_ssize_t end  # where the single rows' padding starts
    const double* count
    const double* exposure
    const double* multiplicity
    const double* saturated  # the largest that the log of a column can be
    const double* whole  # the rounded multiplicities, which Gibbs allocates
    const double* fraction  # what rounding left over; NULL where that is nothing
    # A range of counts has a `count` of 0, and its ends here. Both are NULL without ranges.
    const double* lowest
    const double* highest  # 0 for a row that is no range
    Panel panel  # the rows period by period; it has no blocks without drift
    Py_ssize_t cells  # the panel's, or else one per row
    const int64_t* gap_of_cell  # its place in `gaps`
    const double* gaps  # the distinct numbers of periods from one cell to the next
    Py_ssize_t distinct_gaps


cdef struct Spread:
    # The gamma factor that multiplies a class's rate. Point classes leave this unused.
    double log_shape
    double shape
    double persistence
    double log_shape_centre  # these two give the normal prior of the log shape
    double log_shape_sd
    double* carry  # the memory of `panel.carry`, and then a value for each distinct gap


cdef struct Prior:
    int k_max
    const double* log_k  # log P(k) for k = 0, ..., k_max + 1; -inf at both ends
    const double* log_labels  # log of k! Gamma(k concentration) / Gamma(concentration)^k
    const double* k_given_occupied  # row t holds P(k | t occupied), for k = 0, ..., k_max
    bint is_process  # a Dirichlet process, for which those three tables say nothing
    bint learns_concentration
    double concentration  # the next two follow from it
    double weight_power  # of a component's weight in the prior density
    double log_intensity  # what else each component adds to that density
    double least_weight  # block moves leave lighter components alone
    bint learns_shape
    bint learns_mean
    double log_centre  # of the hyperprior on the mean
    double log_shape  # these two define the Gamma prior of a rate; the rest follow from them
    double log_mean
    double shape
    double rate
    double log_constant


cdef struct Cache:
    # A row's likelihood is total exp(offset), up to a factor free of the parameters.
    const double* offset  # `saturated`, unless a total would then underflow
    double* shifted_offset
    double shift  # the sum over rows of multiplicity (offset - saturated)
    double class_free  # the part of the log-likelihood that is the same for every class
    double* total
    double* proposed_total
    double* scratch
    double* logs  # of the column in hand
    double* kept_total  # these two hold the cache of the old position during a trial
    double* kept_offset
    double** spare  # a stack of the columns that no component owns
    int spares


cdef struct Allocated:
    double risks
    double claims
    double exposure
    int component  # whose group it is


# How a class gives each row its probability. columns.pyx says what each function does.
cdef struct ColumnKind:
    void (*logs)(const State*, const Component*, double*) noexcept nogil
    void (*add_expected)(const State*, const Component*, const double*, double*) noexcept nogil
    bint has_spread
    bint is_fused  # plain Poisson columns, which one kernel fills in a single pass


cdef struct State:
    int k
    Component* components  # by ascending rate; the weights sum to 1
    int dust  # a process's atoms of at most `least_weight`; these come last, in any order
    int occupied  # a process's clusters in the last sweep
    Component* proposed  # room for k_max more
    double log_likelihood  # less the saturated model's
    Allocated* groups  # room for k_max
    double* partial_sums  # room for k_max
    int* order  # room for k_max: that in which the sweep places risks
    Rows rows
    const ColumnKind* kind
    Prior prior
    Spread spread
    Tariff tariff
    Cache cache
    bitgen_t* bits
    const Kernel* kernel


cdef struct Proposal:
    # Replace `removed` components from `first` on by `added` ones, and scale the other weights.
    int first
    int removed
    int added
    Component block[MAX_BLOCK]
    double scale
    double log_ratio  # all but the likelihood, P(k) and the choice of direction


cdef struct Move:
    bint up  # the direction of the next jump
    int order  # which variant of its kind
    double step  # the scale of its proposals
    bint redraws_empties  # for the sweep


# Fills the proposal, or returns False to reject at once.
ctypedef bint (*Proposer)(const State* state, const Move* move, Proposal* proposal) noexcept nogil

# Makes a whole move, its acceptance included, and returns whether the chain moved.
ctypedef bint (*Updater)(State* state, const Move* move) noexcept nogil


cdef inline void set_rate_prior(Prior* prior, double log_shape, double log_mean) noexcept nogil:
    prior.log_shape, prior.log_mean = log_shape, log_mean
    prior.shape, prior.rate = exp(log_shape), exp(log_shape - log_mean)
    prior.log_constant = prior.shape * (log_shape - log_mean) - log_gamma(prior.shape)


cdef inline void set_concentration(Prior* prior, double concentration) noexcept nogil:
    prior.concentration = concentration
    prior.weight_power = -1 if prior.is_process else concentration - 1
    prior.log_intensity = log(concentration) if prior.is_process else 0
