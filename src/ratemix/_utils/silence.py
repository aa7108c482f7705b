"""Hiding floating-point errors that say nothing to the user."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def ignoring_underflow() -> Iterator[None]:
    """Probabilities may round to 0, also where the host program has NumPy raise for that.

    Before NumPy 2, `errstate` itself is not safe as a decorator on several threads.
    """
    with np.errstate(under="ignore"):
        yield
