"""Opens the core's smallest parts to the tests, which prove each one alone."""

import numpy as np

from libc.math cimport log

from ratemix._core.chain cimport Chain
from ratemix._core.likelihood cimport build_proposed
from ratemix._core.special cimport log_gamma
from ratemix._core.state cimport Proposal
from ratemix._core.variates cimport (
    binomial, bitgen_t, bits_of, exponential, log_of_gamma, normal, uniform
)
from ratemix._core.vector cimport Component, kernel_named


cdef class ProbedChain(Chain):
    """A chain that shows its proposals, and can have a fault planted in their ratios.

    The fault multiplies the ratio by (the product of new weights over old)^weight_fault, and by
    exp(size_fault) for each component gained: a power lost from a Jacobian, or a constant.
    """

    cdef public double size_fault, weight_fault

    cdef bint propose(self, int move, Proposal* proposal) noexcept nogil:
        cdef int j
        if not Chain.propose(self, move, proposal):
            return False
        proposal.log_ratio += self.size_fault * (proposal.added - proposal.removed)
        if self.weight_fault != 0:
            for j in range(proposal.added):
                proposal.log_ratio += self.weight_fault * log(proposal.block[j].weight)
            for j in range(proposal.first, proposal.first + proposal.removed):
                proposal.log_ratio -= self.weight_fault * log(self.state.components[j].weight)
        return True

    def proposal(self, int move, bint up) -> tuple | None:
        """A proposed mixture, where its block starts, and its log ratio; None for a refusal."""
        cdef Proposal proposal
        cdef const Component* own = self.state.proposed
        cdef int j, k
        self.moves[move].up = up
        if not self.propose(move, &proposal):
            return None
        k = build_proposed(&self.state, &proposal)
        return (
            np.array([(own[j].weight, own[j].rate, own[j].log_rate) for j in range(k)]),
            proposal.first,
            proposal.log_ratio,
        )


def vector_exp(str kernel, const double[::1] x) -> object:
    cdef double[::1] out = np.empty(x.shape[0])
    kernel_named(kernel).exp(x.shape[0], &x[0], &out[0])
    return out.base


def vector_log(str kernel, const double[::1] x) -> object:
    cdef double[::1] out = np.empty(x.shape[0])
    kernel_named(kernel).log(x.shape[0], &x[0], &out[0])
    return out.base


def scalar_log_gamma(double x) -> float:
    return log_gamma(x)


def variates(object bit_generator, str name, Py_ssize_t size, double a=0, double b=0) -> object:
    """Draws of the named distribution, whose parameters are a and b."""
    cdef bitgen_t* bits = bits_of(bit_generator)
    cdef double[::1] out = np.empty(size)
    cdef Py_ssize_t i
    cdef int kind = ("uniform", "normal", "exponential", "log_of_gamma", "binomial").index(name)
    for i in range(size):
        out[i] = (
            uniform(bits) if kind == 0
            else normal(bits) if kind == 1
            else exponential(bits) if kind == 2
            else log_of_gamma(bits, a) if kind == 3
            else binomial(bits, a, b)
        )
    return out.base
