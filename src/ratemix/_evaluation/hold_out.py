"""Splits a panel at its last period, and scores premiums on that period."""

import re
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from ratemix._data.input_rows import Rows
from ratemix._data.labels import numbered_groups
from ratemix._data.origin import listed, show
from ratemix._data.portfolio import Portfolio
from ratemix._rating.buhlmann_straub import estimate
from ratemix._utils.arrays import Floats, Integers, Mask
from ratemix._utils.table import Table

LIFT_SHARE = 0.2  # of the exposure, at each end
_YEAR_FIRST = re.compile(r"\d{4}\D.*")


class HeldOut(NamedTuple):
    """A panel as the past and the last period, each with an entry for every risk."""

    past: Portfolio
    counts: Floats
    exposure: Floats
    classical_rates: Floats | None  # Bühlmann-Straub's, where the past has periods enough


def split_at_last(rows: Rows, periods: NDArray[Any]) -> HeldOut:
    """Each risk's totals before the last period and in it. A new risk has an empty past."""
    if rows.ids is None or rows.multiplicity is not None:
        raise ValueError("a back-test needs a panel: ids that name the risks, and no multiplicity")
    risk, first_rows = numbered_groups(rows.ids)
    is_last = _in_last_period(periods)

    def totals(part: Mask) -> list[Floats]:
        columns = rows.counts, rows.exposure
        return [np.bincount(risk, part * values).astype(float) for values in columns]

    past, (counts, exposure) = Portfolio(*totals(~is_last)), totals(is_last)
    if not (past.total_exposure and exposure.any()):
        raise ValueError("a back-test needs exposure both in the last period and before it")
    return HeldOut(past, counts, exposure, _classical_rates(rows, risk, ~is_last, len(first_rows)))


def score_table(held_out: HeldOut, rates: dict[str, Floats]) -> Table:
    """A row for each set of premiums. The first is the one that the others must beat."""
    counts, exposure = held_out.counts, held_out.exposure
    expected = [rate * exposure for rate in rates.values()]
    deviance = np.array([2 * scipy.special.kl_div(counts, each).sum() for each in expected])
    with np.errstate(divide="ignore", invalid="ignore"):
        return Table(
            {
                "model": np.array(list(rates)),
                "deviance": deviance,
                "improvement": 1 - deviance / deviance[0],
                "actual_over_expected": counts.sum() / np.sum(expected, axis=1),
                "lift": np.array([_lift(rate, counts, exposure) for rate in rates.values()]),
            }
        )


def _lift(rate: Floats, counts: Floats, exposure: Floats) -> float:
    """Claims in the dearest fifth of the exposure over those in the cheapest. Ties share alike."""
    level = np.unique(rate, return_inverse=True)[1]
    exposed, claimed = (np.r_[0, np.bincount(level, each).cumsum()] for each in (exposure, counts))
    cuts = np.array([LIFT_SHARE, 1 - LIFT_SHARE]) * exposed[-1]
    cheapest, all_but_dearest = np.interp(cuts, exposed, claimed)
    return float((claimed[-1] - all_but_dearest) / cheapest)


def _classical_rates(rows: Rows, risk: Integers, is_past: Mask, risks: int) -> Floats | None:
    used = is_past & (rows.exposure > 0)
    weight = rows.exposure[used]
    if not 2 <= len(np.unique(risk[used])) < len(weight):
        return None
    result = estimate(rows.counts[used] / weight, weight, risk[used], np.arange(risks))
    return np.asarray(result.premiums()["rate"])


def _in_last_period(periods: NDArray[Any]) -> Mask:
    period, first_rows = numbered_groups(periods)
    keys = _sort_keys(periods[first_rows].tolist())
    last = max(keys)
    is_last = np.array([key == last for key in keys])
    if is_last.all():
        raise ValueError(f"a back-test needs two periods or more, but all rows are in {show(last)}")
    return np.asarray(is_last[period])


def _sort_keys(periods: list[Any]) -> list[Any]:
    """A key that sorts each period in time. Text whose order is unclear is refused."""
    if not any(isinstance(period, str) for period in periods):
        return periods
    texts = [str(period) for period in periods]
    if all(text.isdecimal() for text in texts):
        return [int(text) for text in texts]
    patterns = {re.sub(r"\d+", "0", text) for text in texts}
    if len(patterns) == 1 and all(map(_YEAR_FIRST.fullmatch, texts)):
        return [tuple(map(int, re.findall(r"\d+", text))) for text in texts]
    raise ValueError(
        f"cannot tell which period is the last of {listed(texts, 6)}; write periods as whole "
        "numbers, or with the year first, as in 2024-03 or 2024Q1"
    )
