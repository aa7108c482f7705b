# The vector kernels. kernels/kernel.h says what each loop does.

cdef extern from "kernel.h" nogil:
    enum: KERNEL_PAD
    enum: KERNEL_MOST
    const double KERNEL_EXP_LIMIT

    ctypedef struct Component:
        double weight
        double rate
        double log_rate
        double* column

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

    int ratemix_usable_kernels(const Kernel** usable)


cdef const Kernel* kernel_named(str name) except NULL
