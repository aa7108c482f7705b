"""Ctrl-C, a full disk, or a warning that is made an error, leaves with the work so far."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def attached_on_interrupt(**results: object) -> Iterator[None]:
    """Put the results on an exception that ends the block, unless an inner block has done so."""
    try:
        yield
    except (KeyboardInterrupt, OSError, Warning) as ending:
        vars(ending).update(results | vars(ending))
        raise
