"""Hiding warnings that say nothing to the user."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

# The filters are global, so two threads that each restored them would leave one's filter behind.
_filters = threading.RLock()


@contextmanager
def ignoring_warnings(message: str = "", module: str = "") -> Iterator[None]:
    """Give narrow patterns, since they hold for every thread meanwhile."""
    with _filters, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message, module=module)
        yield
