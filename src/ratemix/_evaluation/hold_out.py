"""Splits a panel at each of its last periods, and scores rates on the period that follows."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from ratemix._data.input_rows import Rows
from ratemix._data.label_groups import numbered_groups
from ratemix._data.origin import counted, option, show
from ratemix._rating.buhlmann_straub import estimate
from ratemix._rating.classical_tariff import classical_rates
from ratemix._utils.arguments import whole_number
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.table import Table

BANDS = 10  # of equal exposure, from the cheapest rates to the dearest
_LIFT_BANDS = 2  # at each end
_MOST_ORIGINS = 1000


class HeldOut(NamedTuple):
    """One period's rows that have exposure, and all rows before it. The ids number the risks."""

    past: Rows
    future: Rows
    risk: Integers  # of each future row


class Lift(NamedTuple):
    """Each set of rates' claims per unit of exposure in each band, shape (sets, BANDS)."""

    observed: Floats
    expected: Floats


def held_out_periods(rows: Rows, origins: int) -> list[HeldOut]:
    """A split for each of the last `origins` periods, the earliest first."""
    if rows.ids is None or rows.multiplicity is not None:
        raise ValueError("a back-test needs a panel: ids that name the risks, and no multiplicity")
    if rows.periods is None:
        raise ValueError(
            rows.period_fault or f"a back-test needs each row's period; give {option('periods')}"
        )
    if rows.highest_counts is not None:
        raise ValueError("a back-test needs exact counts, but some are ranges")
    periods, used = rows.periods, rows.periods.used_places()
    if len(used) == 1:
        only = show(str(periods.labels[used[0]]))
        raise ValueError(f"a back-test needs two periods or more, but all rows are in {only}")
    if (origins := whole_number("origins", origins, 1, _MOST_ORIGINS)) >= len(used):
        raise ValueError(
            f"origins is {origins}, but the data have {counted(len(used), 'period')} and the first "
            f"cannot be forecast; give at most {len(used) - 1}"
        )
    risk = numbered_groups(rows.ids)[0]
    rows, splits = replace(rows, ids=risk, ids_are_risks=True, further={}), []
    for place in used[-origins:]:
        is_held = (periods.places == place) & (rows.exposure > 0)
        past = rows.take(periods.places < place)
        if not (past.exposure.any() and is_held.any()):
            raise ValueError(
                "a back-test needs exposure both in each period that it forecasts and before it, "
                f"which fails for {show(str(periods.labels[place]))}"
            )
        splits.append(HeldOut(past, rows.take(is_held), risk[is_held]))
    return splits


def baseline_rates(held_out: HeldOut, as_levels: Collection[str]) -> dict[str, Floats]:
    """The future rows' rates by the classical methods that the past allows."""
    past, future, risk = held_out
    assert past.ids is not None
    rates = {"none": np.full(len(risk), past.counts.sum() / past.exposure.sum())}
    used = past.exposure > 0
    weight, owner = past.exposure[used], past.ids[used]
    if 2 <= len(np.unique(owner)) < len(weight):
        risks = np.arange(max(owner.max(), risk.max()) + 1)
        classical = estimate(past.counts[used] / weight, weight, owner, risks)
        rates["buhlmann_straub"] = classical.premiums()["rate"][risk]
    if past.factors:
        rates |= classical_rates(past, future, as_levels)._asdict()
    return rates


def scores_and_lift(
    splits: Sequence[HeldOut], rates: Sequence[Mapping[str, Floats]]
) -> tuple[Table, Lift]:
    """A row for each set of rates that every split has. The first is the one to beat."""
    names = [name for name in rates[0] if all(name in each for each in rates)]
    by_risk = np.zeros((len(names), max(split.risk.max() for split in splits) + 1))
    bands = np.zeros((len(names), 2, BANDS))
    for (_, future, risk), own in zip(splits, rates, strict=True):
        risks, first, place = np.unique(risk, return_index=True, return_inverse=True)
        counts, exposure = (
            np.bincount(place, each).astype(float) for each in (future.counts, future.exposure)
        )
        for row, name in enumerate(names):
            # As a change from the first row's rate, the mean of equal rates is exact, so ties last.
            rate = own[name][first]
            rate = rate + np.bincount(place, future.exposure * (own[name] - rate[place])) / exposure
            by_risk[row, risks] += 2 * scipy.special.kl_div(counts, rate * exposure)
            bands[row] += _claims_by_band(rate, counts, exposure)
    observed, expected = bands.swapaxes(0, 1)
    deviance, scored = by_risk.sum(axis=1), np.unique(np.concatenate([s.risk for s in splits]))
    with np.errstate(divide="ignore", invalid="ignore"):
        differences = (by_risk - by_risk[deviance.argmin()])[:, scored]
        table = Table(
            {
                "model": np.array(names),
                "deviance": deviance,
                "improvement": 1 - deviance / deviance[0],
                "actual_over_expected": observed.sum(axis=1) / expected.sum(axis=1),
                "lift": observed[:, -_LIFT_BANDS:].sum(1) / observed[:, :_LIFT_BANDS].sum(1),
                "difference": deviance - deviance.min(),
                "difference_se": differences.std(axis=1) * np.sqrt(len(scored)),
            }
        )
    band_exposure = sum(split.future.exposure.sum() for split in splits) / BANDS
    return table, Lift(observed / band_exposure, expected / band_exposure)


def _claims_by_band(rate: Floats, counts: Floats, exposure: Floats) -> Floats:
    """The observed and the expected claims in each band, shape (2, BANDS). Ties share alike."""
    level = np.unique(rate, return_inverse=True)[1]
    exposed, *claims = (
        np.r_[0, np.bincount(level, each).cumsum()] for each in (exposure, counts, rate * exposure)
    )
    cuts = np.linspace(0, exposed[-1], BANDS + 1)
    return np.diff([np.interp(cuts, exposed, each) for each in claims])
