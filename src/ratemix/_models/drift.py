"""The `drift` argument of a model: False, True to learn the persistence, or its value."""

import numbers
from dataclasses import fields
from typing import Any

import numpy as np

from ratemix._utils.arguments import number_between


def checked_drift(drift: object) -> bool | float:
    """A plain bool or float. Tell them apart with `is`, since 0.0 equals False and 1.0 True."""
    if isinstance(drift, bool | np.bool_):
        return bool(drift)
    if not isinstance(drift, numbers.Real):
        raise TypeError(f"drift must be True, False or a persistence from 0 to 1, not {drift!r}")
    return number_between("drift", drift, 0, 1)


def has_drift(model: object) -> bool:
    return getattr(model, "drift", False) is not False


def identity_of(model: Any) -> tuple[object, ...]:
    """What equal models share: their class, their fields, and whether their drift is a number."""
    values = (getattr(model, each.name) for each in fields(model))
    return type(model), isinstance(model.drift, bool), *values
