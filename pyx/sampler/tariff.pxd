# What a chain knows of the rating factors. A model without any has a `size` of 0.
#
# A *term* is one factor. It has an effect at each of its *points*, which are levels or knots. An
# *observation* is one row of the user's table, and its log tariff is the sum of its effects.

from libc.stdint cimport int32_t, int64_t


cdef struct Term:
    int64_t first_point
    int64_t first_coefficient
    int64_t first_learned  # the coefficients from here on have the term's learned sd
    int64_t first_basis  # -1 where each coefficient is the effect at a point


cdef struct Observations:
    Py_ssize_t size
    int terms
    int numeric_terms  # these come first, and lie between a point and the next
    const int32_t* point  # (size, terms), among the points of all terms
    const double* fraction  # (size, numeric terms): how far towards the next point
    const double* exposure


cdef struct Quadratic:
    # A normal stand-in for the likelihood: pull . x - x . curvature x / 2. Its coordinates are the
    # coefficients and, on the full data, the log of the mean rate. It guides moves on the full
    # data, and in a surrogate it is exact.
    Py_ssize_t size
    Py_ssize_t dense  # the first so many in `order` have a full matrix, the rest only a diagonal
    const int64_t* order
    const int64_t* place  # of each coordinate in `order`; all that follows is in that order
    const double* curvature  # (dense, dense)
    const double* diagonal
    const double* fixed_pull
    double* pull
    double* factor  # Cholesky's, of the curvature and the prior together
    double* root  # of the same on the diagonal
    bint is_factorised


cdef struct Surrogate:
    # A few rows stand in for a large book, and the coefficients change only their multiplicities.
    const double* centre  # of the coefficients; NULL on the full data
    const double* multiplicity  # at the centre
    const double* sensitivity  # (rows, coefficients)
    double* own_multiplicity  # the memory of `rows.multiplicity`
    double* own_fraction


cdef struct Tariff:
    Py_ssize_t size  # the number of coefficients
    int terms
    const Term* term  # and one more, which marks the ends
    const double* basis  # (points, coefficients) for each term that has one
    const double* shares  # of the exposure at each point, on which effects are centred
    const double* given_sd  # of each coefficient that has no learned one
    double* log_sd  # of each term; the coefficients follow in the same memory
    double* coefficients
    double* precision  # of each coefficient's prior, and then 1 for the log mean rate
    double log_likelihood  # the terms that hold the coefficients and no class

    Observations observations
    const int32_t* cell  # of each observation
    const double* claims_at_points
    const double* claims_in_cells  # times multiplicity; NULL if no cell has two observations
    double cell_constant  # the sum of those times the log of their cell's own exposure
    double* effects  # at the points
    double* slopes  # of the log-likelihood in those
    double* expected  # of each observation: its exposure times its tariff
    double* cell_exposure  # the sums of those; the memory of the rows' or the panel's exposure
    double* cell_expected
    double* saturated  # the memory of `rows.saturated`, which drift leaves fixed
    double* filter_work
    double* work  # room for WORK_VECTORS of size + terms + 1
    Quadratic quadratic
    Surrogate surrogate


cdef enum:
    WORK_VECTORS = 6


cdef inline double* work_vector(const Tariff* tariff, int number) noexcept nogil:
    return tariff.work + number * (tariff.size + tariff.terms + 1)
