"""Clear errors around the libraries that parse other formats."""

from collections.abc import Iterator
from contextlib import contextmanager

from ratemix._data.limits import LimitError
from ratemix._data.origin import show


@contextmanager
def reading_as(
    kind: str, name: str, cause: str = "it is damaged, cut off or protected"
) -> Iterator[None]:
    """Turn whatever a library raises for a damaged file into a ValueError."""
    try:
        yield
    except (LimitError, MemoryError):
        raise
    except BaseException as error:
        # A panic in a library that is written in Rust is no Exception, and has no importable class.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise ValueError(
            f"{name} cannot be read as {kind}: {cause} ({show(str(error))})"
        ) from error
