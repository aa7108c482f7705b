"""A fit without its data as a record, and back."""

from typing import Any

import numpy as np

from ratemix._models.model import Model
from ratemix._posterior.data_free import kept_draws
from ratemix._posterior.gamma.state import GammaState
from ratemix._posterior.rate_distributions import Points
from ratemix._rating.balance import Balance
from ratemix._rating.extract import Extract, MeanMixing
from ratemix._sampling.draws import Draws
from ratemix._storage.archive import DamagedError, Record
from ratemix._storage.design_records import (
    calendar_record,
    design_record,
    restored_calendar,
    restored_design,
    restored_totals,
    totals_record,
)
from ratemix._storage.model_records import check_draws_suit, restored_grid
from ratemix._storage.run_records import finite_table
from ratemix._utils.arguments import number_between
from ratemix._utils.arrays import Floats


def extract_record(extract: Extract) -> Record:
    (trace,), exact = extract.draws.traces, extract.exact
    record: Record = {
        "model": {"kind": extract.kind, "arguments": vars(extract.model)},
        "calendar": extract.calendar and calendar_record(extract.calendar),
        "design": extract.design and design_record(extract.design),
        "totals": totals_record(extract.totals),
        "draws": {
            "unit": extract.draws.unit,
            "sizes": extract.draws.sizes[0].astype(np.int32),
            # Single precision is far finer than the Monte Carlo error.
            **{
                name: getattr(trace, name).astype(np.float32)
                for name in ("atoms", "spread", "tariff")
            },
        },
        "least_counts": extract.least_counts,
        "balance": balance_record(extract.balance),
        "exposure_range": extract.exposure_range,
    }
    if isinstance(exact, GammaState):
        record["grid"] = dict(vars(exact))
    elif exact is not None:
        points = np.c_[exact.points.rates, exact.points.probability]
        record["mean_mixing"] = {"points": points, "reach": exact.reach}
    return record


def restored_extract(record: Record, model: Model) -> Extract:
    """The extract, checked as far as the compiled core relies on it."""
    calendar = restored_calendar(record["calendar"]) if record["calendar"] else None
    design = restored_design(record["design"]) if record["design"] else None
    draws = _restored_draws(record["draws"])
    check_draws_suit(draws, model, calendar, design)
    exact: MeanMixing | GammaState | None = None
    if "grid" in record:
        exact = restored_grid(record["grid"])
    elif "mean_mixing" in record:
        low, high = record["mean_mixing"]["reach"]
        points = Points(*_distribution(record["mean_mixing"]["points"]))
        exact = MeanMixing(points, (float(low), float(high)))
    ends = record["exposure_range"]
    return Extract(
        record["model"]["kind"],
        model,
        calendar,
        design,
        () if design is None else restored_totals(record["totals"], design),
        draws,
        finite_table(record["least_counts"].T, 3).T,
        exact,
        restored_balance(record["balance"]),
        None if ends is None else (float(ends[0]), float(ends[1])),
    )


def balance_record(balance: Balance) -> Floats:
    return np.column_stack([balance.relativity, balance.share])


def restored_balance(values: Any) -> Balance:
    return Balance(*_distribution(values))


def _distribution(values: Any) -> Floats:
    """Positive numbers and their probabilities, shape (2, numbers)."""
    table = finite_table(values, 2).T.copy()
    if table[0].min() <= 0 or table[1].min() < 0 or abs(table[1].sum() - 1) > 1e-6:
        raise DamagedError("a distribution has a negative value, or does not add up to 1")
    return table


def _restored_draws(record: Record) -> Draws:
    sizes, atoms = record["sizes"].astype(np.int64), finite_table(record["atoms"], 2)
    spread, tariff = (record[name].astype(float) for name in ("spread", "tariff"))
    if sizes.ndim != 1 or not 1 <= sizes.min() <= sizes.max() <= sizes.sum() == len(atoms):
        raise DamagedError("its draws do not add up to its components")
    if any(
        each.shape[:-1] != sizes.shape or not np.isfinite(each).all() for each in (spread, tariff)
    ):
        raise DamagedError("its draws of the spread or the tariff are misshapen or not finite")
    sums = np.add.reduceat(atoms[:, 0], np.cumsum(sizes) - sizes)
    if atoms[:, 0].min() < 0 or np.abs(sums - 1).max() > 1e-3:
        raise DamagedError("the weights of a draw do not add up to 1")
    unit = number_between("unit", record["unit"], 1e-300, 1e300)
    return kept_draws(sizes, atoms, spread, tariff, unit)
