"""The Gibbs draw of a Dirichlet process, given t clusters that hold n risks.

    eta             ~ Beta(concentration, n)
    concentration   ~ Gamma(2 + t, 2 - log eta), if it is learned
    (weights, rest) ~ Dirichlet(cluster sizes, concentration)

Sticks are broken off the rest, each with a rate from the prior, and one atom takes what is left
over. That differs from the full process only if two risks choose this atom.

Between sweeps the block moves apply to the heavier atoms: given the dust, those have a density in
proportion to the product of concentration prior(rate) / weight.
"""

from libc.math cimport exp, expm1, log1p

from ratemix._core.allocation cimport keep_occupied
from ratemix._core.density cimport draw_rate
from ratemix._core.hyperprior cimport update_given_clusters
from ratemix._core.state cimport Allocated, Prior, State, set_concentration
from ratemix._core.variates cimport exponential, gamma, log_of_gamma
from ratemix._core.vector cimport Component

# The most risks that are expected in the last atom; two go there with a chance below its square.
cdef double left_over = 1e-3
LEFT_OVER = left_over

cdef double CONCENTRATION_SHAPE = 2, CONCENTRATION_RATE = 2


cdef void draw_concentration(State* state, int clusters, double risks) noexcept nogil:
    cdef double rate = CONCENTRATION_RATE, log_odds
    if risks > 0:
        log_odds = log_of_gamma(state.bits, risks)
        log_odds -= log_of_gamma(state.bits, state.prior.concentration)
        rate += max(log_odds, 0) + log1p(exp(-abs(log_odds)))
    set_concentration(&state.prior, gamma(state.bits, CONCENTRATION_SHAPE + clusters) / rate)


cdef inline void insert(
    const State* state, int k, double weight, double claims, double exposure
) noexcept nogil:
    """Adds an atom to the k proposed so far, which are in order with their dust last."""
    cdef const Prior* prior = &state.prior
    cdef Component* atoms = state.proposed
    cdef Component atom
    atom.weight, atom.column = weight, NULL
    draw_rate(state.bits, prior.shape + claims, prior.rate + exposure, &atom)
    while k > 0 and weight > prior.least_weight and (
        atoms[k - 1].weight <= prior.least_weight or atoms[k - 1].log_rate > atom.log_rate
    ):
        atoms[k] = atoms[k - 1]
        k -= 1
    atoms[k] = atom


cdef int draw_process(State* state, Allocated* clusters) noexcept nogil:
    """Writes the new atoms to `state.proposed`, and returns how many there are."""
    cdef double* masses = state.partial_sums
    cdef double risks = 0, rest = 1, total, stick
    cdef int j, k = keep_occupied(clusters, state.k)
    state.occupied = k
    for j in range(k):
        risks += clusters[j].risks
    if state.prior.learns_concentration:
        draw_concentration(state, k, risks)
    update_given_clusters(state, clusters, k)

    if k > 0:
        rest = exp(log_of_gamma(state.bits, state.prior.concentration))
    total = rest
    for j in range(k):
        masses[j] = gamma(state.bits, clusters[j].risks)
        total += masses[j]
    for j in range(k):
        insert(state, j, masses[j] / total, clusters[j].claims, clusters[j].exposure)

    rest /= total
    while rest > 0 and k < state.prior.k_max:
        stick = rest
        if rest * (risks + 1) > left_over and k + 1 < state.prior.k_max:
            stick *= -expm1(-exponential(state.bits) / state.prior.concentration)
        insert(state, k, stick, 0, 0)
        rest -= stick
        k += 1
    return k
