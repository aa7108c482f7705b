"""Clear errors around the libraries that parse other formats."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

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


def optional_module(module: str, extra: str, name: str) -> Any:
    """Import a package that only some formats need."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"reading {name} needs the '{extra}' extra: pip install 'ratemix[{extra}]'"
        ) from error
