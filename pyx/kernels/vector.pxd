# The vector kernels. kernels/kernel.h says what each loop does.

from libc.stdint cimport int32_t, int64_t


cdef extern from "kernel.h" nogil:
    enum: KERNEL_PAD
    enum: KERNEL_MOST
    const double KERNEL_EXP_LIMIT

    ctypedef struct Component:
        double weight
        double rate
        double log_rate
        double* column

    ctypedef struct Panel:
        Py_ssize_t blocks
        const int64_t* first_step
        const double* most
        const double* count
        const double* exposure
        const double* carry

    ctypedef struct ClassDraws:
        Py_ssize_t draws
        const int64_t* first_class
        const double* log_weight
        const double* rate
        const double* log_rate
        const double* inverse_shape
        const double* log_persistence

    ctypedef struct Weighed:
        double* probability
        double* mean
        double* scale
        double* log_density
        double* draw_mean
        double* draw_variance

    ctypedef struct AtomRun:
        Py_ssize_t size
        const double* weight
        const double* offset
        const int32_t* draw

    ctypedef struct Kernel:
        const char* name
        void (*exp)(Py_ssize_t, const double*, double*) noexcept nogil
        void (*log)(Py_ssize_t, const double*, double*) noexcept nogil
        void (*fill_column)(
            Py_ssize_t, const double*, const double*, const double*, const Component*
        ) noexcept nogil
        void (*raise_offset)(
            Py_ssize_t, const double*, const double*, const Component*, double, double*
        ) noexcept nogil
        void (*combine)(Py_ssize_t, int, const Component*, double*) noexcept nogil
        double (*log_sum)(Py_ssize_t, Py_ssize_t, const double*, const double*) noexcept nogil
        int (*within)(Py_ssize_t, const double*, double, double) noexcept nogil
        void (*choose)(
            Py_ssize_t, Py_ssize_t, int, const Component*, const double*, double*
        ) noexcept nogil
        void (*memberships)(
            Py_ssize_t, int, const double*, const double*, const double*, const double*,
            double, double, double*, double*
        ) noexcept nogil
        void (*moments)(Py_ssize_t, const double*, const double*, double, double*) noexcept nogil
        void (*exp_less)(Py_ssize_t, const double*, const double*, double*) noexcept nogil
        void (*spread_logs)(
            Py_ssize_t, const double*, const double*, const Component*, double, double*
        ) noexcept nogil
        void (*drift_logs)(const Panel*, double, double, double, double*) noexcept nogil
        void (*drift_expected)(
            const Panel*, double, double, double, const double*, double*, double*
        ) noexcept nogil
        void (*weigh_classes)(
            const ClassDraws*, Py_ssize_t, const double*, const double*, const double*,
            const Weighed*
        ) noexcept nogil
        void (*add_cubics)(const AtomRun*, const double*, double*) noexcept nogil
        void (*power_sums)(const AtomRun*, const double*, double*) noexcept nogil

    int ratemix_usable_kernels(const Kernel** usable)


cdef const Kernel* kernel_named(str name) except NULL
