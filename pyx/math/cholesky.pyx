"""Cholesky's factorisation. LAPACK's rounding depends on its threads, and so would the draws."""

import numpy as np

from libc.math cimport sqrt


cdef bint factorise(double* matrix, Py_ssize_t size) noexcept nogil:
    """Writes L over the lower triangle. Returns whether the matrix is positive definite."""
    cdef Py_ssize_t i, j
    cdef double* row
    for i in range(size):
        row = matrix + i * size
        for j in range(i):
            row[j] = (row[j] - dot(row, matrix + j * size, j)) / matrix[j * size + j]
        row[i] -= dot(row, row, i)
        if not row[i] > 0:
            return False
        row[i] = sqrt(row[i])
    return True


cdef void solve_lower(const double* factor, Py_ssize_t size, double* values) noexcept nogil:
    """Multiplies the values by the inverse of L."""
    cdef Py_ssize_t i
    for i in range(size):
        values[i] = (values[i] - dot(factor + i * size, values, i)) / factor[i * size + i]


cdef void solve_upper(const double* factor, Py_ssize_t size, double* values) noexcept nogil:
    """Multiplies the values by the inverse of L's transpose."""
    cdef Py_ssize_t i
    for i in range(size - 1, -1, -1):
        values[i] /= factor[i * size + i]
        add_multiple(values, -values[i], factor + i * size, i)


def lower_factor(object matrix) -> object:
    """L, or None if the matrix is not positive definite."""
    cdef double[:, ::1] factor = np.array(matrix, float, order="C")
    cdef bint is_positive = True
    if factor.shape[0] != factor.shape[1]:
        raise ValueError("the matrix is not square")
    if factor.shape[0]:
        with nogil:
            is_positive = factorise(&factor[0, 0], factor.shape[0])
    return np.tril(factor.base) if is_positive else None


def solved(const double[:, ::1] factor, object values, bint lower=True) -> object:
    """Each row of values times the inverse of L L', or without `lower` only by that of L'."""
    cdef double[:, ::1] rows = np.array(values, float, order="C", ndmin=2)
    cdef Py_ssize_t i, size = factor.shape[0]
    if rows.shape[1] != size or factor.shape[1] != size:
        raise ValueError("the values do not match the factor")
    with nogil:
        for i in range(rows.shape[0] if size else 0):
            if lower:
                solve_lower(&factor[0, 0], size, &rows[i, 0])
            solve_upper(&factor[0, 0], size, &rows[i, 0])
    return rows.base.reshape(np.shape(values))
