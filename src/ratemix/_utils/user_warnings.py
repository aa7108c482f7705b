"""Warnings that point at the user's own line, however deep in the package they arise."""

import inspect
import warnings

_INNER_MODULES = ("ratemix.", "contextlib", "functools")  # the last two wrap our functions


def warn_user(message: str) -> None:
    """Issue a `UserWarning` from the nearest caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(_INNER_MODULES):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
