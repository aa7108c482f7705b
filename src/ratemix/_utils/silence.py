"""Hiding warnings and errors that say nothing to the user."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

# The filters are global, so two threads that each restored them would leave one's filter behind.
_filters = threading.RLock()


@contextmanager
def ignoring_warnings(message: str = "", module: str = "") -> Iterator[None]:
    """Hide the warnings that match. The filter holds for every thread, so keep it narrow."""
    with _filters, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message, module=module)
        yield


@contextmanager
def ignoring_underflow() -> Iterator[None]:
    """Probabilities may round to 0, also where the host program has NumPy raise for that.

    Before NumPy 2, `errstate` itself is not safe as a decorator on several threads.
    """
    with np.errstate(under="ignore"):
        yield
