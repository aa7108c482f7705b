"""How messages point to a place in the user's data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

_LONGEST_VALUE = 60
_PLACEHOLDERS = ("COLUMN", "NAME", "SIGN", "MARK")


def _position(row: int) -> str:
    return f"position {row}"


@dataclass(frozen=True)
class Origin:
    """Where the values came from. The default describes arrays."""

    columns: Mapping[str, str] = field(default_factory=dict)  # from argument to its description
    row: Callable[[int], str] = _position

    def column(self, argument: str) -> str:
        return self.columns.get(argument, argument)

    def error(self, argument: str, row: int, value: Any, problem: str) -> str:
        """The message for one bad value."""
        return f"{self.column(argument)}, {self.row(row)}: {show(value)} {problem}"


def show(value: Any) -> str:
    """A value as a message quotes it: short, and with no control characters."""
    if isinstance(value, np.number | np.str_ | np.bytes_):
        value = value.item()
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge integer"
    text = repr(value)
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 3] + "..."


def option(name: str, value: str = "COLUMN") -> str:
    """An option as Python and the command line spell it."""
    flag = "--" + name.replace("_", "-")
    if value == "True":
        return f"{name}=True ({flag})"
    if value in _PLACEHOLDERS:
        return f"{name}={value} ({flag} {value})"
    return f"{name}={show(value)} ({flag} {value if value.isidentifier() else show(value)})"


def opt_out(name: str) -> str:
    """The option that says that a file has no such column."""
    return f"{name}=False (--no-{name})"


def listed(values: Sequence[Any], most: int = 12) -> str:
    """Quoted values, with the end of a long list left out."""
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(show, values[:most])) + more


def counted(number: int, noun: str) -> str:
    """A number with its noun: 1 row, 2 rows."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
