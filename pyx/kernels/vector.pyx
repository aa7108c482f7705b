"""Chooses a vector kernel at run time."""

import os

PAD = KERNEL_PAD
EXP_LIMIT = KERNEL_EXP_LIMIT

cdef const Kernel* usable[KERNEL_MOST]
cdef int usable_count = ratemix_usable_kernels(usable)


def usable_kernels() -> list[str]:
    """The kernels that this processor can run, slowest first."""
    cdef int i
    return [usable[i].name.decode("ascii") for i in range(usable_count)]


def chosen_kernel() -> str:
    """The fastest usable kernel, unless RATEMIX_KERNEL names another."""
    cdef list names = usable_kernels()
    cdef str name = os.environ.get("RATEMIX_KERNEL") or names[usable_count - 1]
    if name not in names:
        raise ValueError(
            f"RATEMIX_KERNEL is {name!r}, but this processor runs only {', '.join(names)}"
        )
    return name


cdef const Kernel* kernel_named(str name) except NULL:
    return usable[<int>usable_kernels().index(name)]
