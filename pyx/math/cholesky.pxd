# Matrices are square and stored by rows. A factor L is in the lower triangle.

cdef bint factorise(double* matrix, Py_ssize_t size) noexcept nogil
cdef void solve_lower(const double* factor, Py_ssize_t size, double* values) noexcept nogil
cdef void solve_upper(const double* factor, Py_ssize_t size, double* values) noexcept nogil


cdef inline double dot(const double* x, const double* y, Py_ssize_t size) noexcept nogil:
    """Four sums at once, since the compiler may not reorder one."""
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Py_ssize_t i = 0
    while i + 4 <= size:
        a += x[i] * y[i]
        b += x[i + 1] * y[i + 1]
        c += x[i + 2] * y[i + 2]
        d += x[i + 3] * y[i + 3]
        i += 4
    while i < size:
        a += x[i] * y[i]
        i += 1
    return (a + c) + (b + d)


cdef inline void add_multiple(
    double* total, double multiple, const double* x, Py_ssize_t size
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        total[i] += multiple * x[i]
