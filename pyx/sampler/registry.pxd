from ratemix._core.state cimport Proposer, Updater


cdef enum:
    MOST_MOVES = 32


cdef struct Registered:
    Proposer propose  # one of these two is NULL
    Updater update
    int order
    bint changes_k
    bint trades_shape
    bint is_classic_jump  # the paper's schemes choose one of these at random in each iteration


cdef Registered registered[MOST_MOVES]
cdef int move_count
cdef int birth_death, split_merge  # their numbers
