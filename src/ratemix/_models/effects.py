"""The ways in which a rating factor may act on the rate."""

from collections.abc import Mapping
from dataclasses import dataclass

from ratemix._utils.arguments import number_between

SD_LIMITS = 1e-100, 1e100  # so that a prior's precision is a float too


@dataclass(frozen=True)
class Levels:
    """Each level of a factor has an effect of its own, and thin levels are shrunk.

    This is the default for text, booleans and categoricals. Given for numbers, it makes each
    distinct number a level. A level that was not fitted has no effect of its own.

    Parameters
    ----------
    sd : float, optional
        The prior standard deviation of a level's effect on the log of the rate.
        By default it is learned from the data.

    Examples
    --------
    >>> import ratemix as rm
    >>> effects = {"postcode": rm.Levels(), "fuel": rm.Levels(sd=0.5)}
    >>> effects["fuel"]
    Levels(sd=0.5)
    """

    sd: float | None = None

    def __post_init__(self) -> None:
        vars(self).update(sd=_checked_sd(self.sd))


@dataclass(frozen=True)
class Linear:
    """The log of the rate is a straight line in a factor of numbers.

    Parameters
    ----------
    sd : float, optional
        The prior standard deviation of the slope, per unit of the factor as it is given.
        By default the prior is weak, and the same in any unit.

    Examples
    --------
    >>> import ratemix as rm
    >>> effects = {"log_density": rm.Linear(), "age": rm.Linear(sd=0.02)}
    >>> effects["age"]
    Linear(sd=0.02)
    """

    sd: float | None = None

    def __post_init__(self) -> None:
        vars(self).update(sd=_checked_sd(self.sd))


@dataclass(frozen=True)
class Smooth:
    """The log of the rate is a curve in a factor of numbers. This is the default for numbers.

    The curve is a penalised spline. How much it bends is learned from the data, and without
    evidence of a bend it falls back on a line. It stays level beyond the fitted range.

    Examples
    --------
    >>> import ratemix as rm
    >>> effects = {"age": rm.Smooth()}
    >>> effects["age"]
    Smooth()
    """


Effect = Levels | Linear | Smooth


def checked_effects(effects: object) -> dict[str, Effect]:
    """A copy of the `effects` argument, with names as text."""
    if effects is None:
        return {}
    if not isinstance(effects, Mapping):
        raise TypeError(
            "effects must map a factor's name to its effect, such as {'age': rm.Linear()}, "
            f"not {effects!r}"
        )
    for name, effect in effects.items():
        if not isinstance(effect, Effect):
            raise TypeError(
                f"the effect of {name!r} must be rm.Levels(), rm.Linear() or rm.Smooth(), "
                f"not {effect!r}"
            )
    return {str(name): effect for name, effect in effects.items()}


def _checked_sd(sd: object) -> float | None:
    return None if sd is None else number_between("sd", sd, *SD_LIMITS)
