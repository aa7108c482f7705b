from ratemix._core.state cimport Move, Proposal, State


cdef bint propose_block_walk(
    const State* state, const Move* move, Proposal* proposal
) noexcept nogil
