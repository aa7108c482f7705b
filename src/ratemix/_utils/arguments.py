"""Checks of single arguments, with messages that name the argument and the value."""

import numbers
from collections.abc import Collection

import numpy as np


def whole_number(name: str, value: object, least: int, most: int) -> int:
    """An integer from `least` to `most`. A float such as 1e4 will do."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if value < least or not value <= most or float(value) % 1:
        raise ValueError(f"{name} must be a whole number from {least:,} to {most:,}, not {value}")
    return int(float(value))


def number_between(name: str, value: object, least: float, most: float) -> float:
    """A number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if value < least or not value <= most:
        raise ValueError(f"{name} must be a number from {least:g} to {most:g}, not {value}")
    return float(value)


def interval_level(level: object) -> float:
    """The probability that an interval holds."""
    if isinstance(level, bool) or not isinstance(level, numbers.Real):
        raise TypeError(f"level must be a number between 0 and 1, such as 0.95, not {level!r}")
    if not 0 < float(level) < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level}")
    return float(level)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """One of the given words."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value


def flag(name: str, value: object) -> bool:
    """True or False, and not merely something truthy such as "no"."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)
