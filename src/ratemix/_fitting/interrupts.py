"""Ctrl-C leaves with the work so far."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def carrying(**results: object) -> Iterator[None]:
    """An interrupt in the block gets these attributes, unless an inner block has set them."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        vars(interrupt).update(results | vars(interrupt))
        raise
