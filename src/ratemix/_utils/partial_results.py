"""Ctrl-C, a full disk, or a warning that is made an error, leaves with the work so far."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def attached_on_interrupt(**results: object) -> Iterator[None]:
    """Such an exception in the block gets these attributes, unless an inner block has set them."""
    try:
        yield
    except (KeyboardInterrupt, OSError, Warning) as ending:
        vars(ending).update(results | vars(ending))
        raise
