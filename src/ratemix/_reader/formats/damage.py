"""Clear errors around the libraries that parse other formats."""

from collections.abc import Iterator
from contextlib import contextmanager

from ratemix._data.limits import LimitError
from ratemix._data.origin import show


@contextmanager
def reading_as(kind: str, name: str) -> Iterator[None]:
    """Turn whatever a library raises for a damaged file into a ValueError."""
    try:
        yield
    except (LimitError, MemoryError):
        raise
    except Exception as error:
        raise ValueError(
            f"{name} cannot be read as {kind}: it is damaged, cut off or protected "
            f"({show(str(error))})"
        ) from error
