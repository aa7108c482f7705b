"""Numbers and findings as the summary and the report both put them."""

import math

import numpy as np

from ratemix._output.fit_view import FitView
from ratemix._utils.table import Table

RANGES = "Some counts are ranges, and totals and observed rates count a range at its minimum."
NO_PROOF = "That checks the computation, not whether the model suits the data."
PER_LIMITS = 1e-12, 1e12  # of the units of exposure that rates are shown for
_NEGLIGIBLE = 1e-3
_LONGEST_HALF_LIFE = 100  # periods


def rounded(value: float, digits: int = 3) -> str:
    """A number as text with so many significant digits, without an exponent where it can be."""
    if not 1e-7 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def multiple(relativity: float) -> str:
    """A relativity as text: two decimals, or a few significant digits if it is extreme."""
    if relativity < 1e-4:
        return "0.00"
    if 0.01 <= relativity < 10:
        return f"{relativity:.2f}"
    return rounded(relativity, 2 if relativity < 1 else 3)


def interval(rate: float, low: float, high: float) -> str:
    """The interval of a rate as text. One that reaches far below the rate starts at 0."""
    return f"{rounded(low if low > _NEGLIGIBLE * rate else 0)} to {rounded(high)}"


def class_columns(table: Table, collective: float, per: float) -> dict[str, list[str]]:
    """The headings and cells of the table of classes, from `components` at level 0.95."""
    rates = [per * table[name] for name in ("rate", "rate_low", "rate_high")]
    weights = [table[name] for name in ("weight", "weight_low", "weight_high")]
    shares, their_intervals = zip(*map(_share_with_interval, *weights), strict=True)
    return {
        "Class": list(map(str, table["component"])),
        "Claim rate": list(map(rounded, rates[0])),
        "95% interval": list(map(interval, *rates)),
        "Relativity": [multiple(rate / collective) for rate in table["rate"]],
        "Share of risks": list(shares),
        "Its 95% interval": list(their_intervals),
    }


def percent(share: float) -> str:
    """A share as a percentage, which is never rounded to 0% or 100%."""
    if share < 0.001:
        return "under 0.1%"
    if share > 0.999:
        return "over 99.9%"
    return f"{share:.0%}" if 0.095 <= share < 0.99 else f"{share:.1%}"


def per_units(per: float) -> str:
    """The words "per unit", or such as "per 1,000 units"."""
    return "per unit" if per == 1 else f"per {per:,.12g} units"


def spread_in_words(view: FitView) -> str | None:
    """A sentence on how far rates vary within a class; None for point classes."""
    draws = view.parameter_draws()
    shape = draws.get("shape", draws.get("alpha"))
    if shape is None:
        return None
    low, middle, high = (f"{x:,.0%}" for x in np.quantile(shape**-0.5, [0.025, 0.5, 0.975]))
    among = "Within a class" if "shape" in draws else "From risk to risk"
    among += ", beyond what the tariff explains" if view.book.factor_names else ""
    return (
        f"{among}, true rates vary with a standard deviation of {middle} of their mean "
        f"(95% interval {low} to {high})."
    )


def memory_in_words(view: FitView) -> str | None:
    """Sentences on how long experience lasts; None where the data have no periods to tell by."""
    persistence = view.parameter_draws().get("persistence")
    if persistence is None:
        if not view.book.portfolio._has_panel:
            return None
        return "This model has no drift, so an old claim counts as much as a recent one."
    low, middle, high = np.quantile(persistence, [0.025, 0.5, 0.975])
    if low == 1:
        return "The persistence is set to 1, so an old claim counts as much as a recent one."
    if high == 0:
        text = "The persistence is set to 0, so a risk's good or bad spell does not carry over."
    else:
        shortest, typical, longest = map(_half_life, (low, middle, high))
        between = "" if shortest == longest else f" (95% interval {shortest} to {longest})"
        text = (
            f"A claim's weight in the premium halves in {typical} periods{between}, and sooner "
            "for a large risk, whose later claims say more. The persistence from one period to "
            f"the next is {'set to ' if low == high else ''}{middle:.2f}."
        )
    has_classes = view.monitored.k is not None and view.monitored.k.max() > 1
    return text + (" What claims show of a risk's class does not fade." if has_classes else "")


def _half_life(persistence: float) -> str:
    if persistence >= 0.5 ** (1 / _LONGEST_HALF_LIFE):
        return f"over {_LONGEST_HALF_LIFE}"
    periods = math.log(0.5) / math.log(max(persistence, 1e-300))
    return f"{periods:.1f}" if periods < 10 else f"{periods:.0f}"


def _share_with_interval(mean: float, low: float, high: float) -> tuple[str, str]:
    """A class's share and its interval, with more decimals for a rare class."""
    spec = ".1%" if mean >= 0.005 else ".3%"
    return format(mean, spec), f"{low:{spec}} to {high:{spec}}"
