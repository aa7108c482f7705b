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


cdef double log_volume(const Component* block, int size) noexcept nogil:
    cdef double total = 0
    cdef int j
    for j in range(size):
        total += log(block[j].weight) + block[j].log_rate
    return total


cdef class ProbedChain(Chain):
    """A chain that shows its proposals, and can have a fault planted in their ratios.

    The fault multiplies the ratio by exp(size_fault) for each component gained, and by the product
    of weight times rate, new over old, to the power jacobian_fault: a wrong constant, or power.
    """

    cdef public double size_fault, jacobian_fault

    cdef bint propose(self, int move, Proposal* proposal) noexcept nogil:
        if not Chain.propose(self, move, proposal):
            return False
        proposal.log_ratio += self.size_fault * (proposal.added - proposal.removed)
        if self.jacobian_fault != 0:
            proposal.log_ratio += self.jacobian_fault * (
                log_volume(proposal.block, proposal.added)
                - log_volume(self.state.components + proposal.first, proposal.removed)
            )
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
