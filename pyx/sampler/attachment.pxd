from ratemix._core.buffers cimport Buffers
from ratemix._core.state cimport State


cdef void attach(State* state, Buffers buffers, object rows, object prior, object tariff) except *
