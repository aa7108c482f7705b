"""The back-test: forecast each of a panel's last periods from those before it, and score that."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, repeat
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ratemix._data.input_rows import Rows, checked_rows, exposed_rows
from ratemix._data.label_groups import checked_labels
from ratemix._data.origin import Origin
from ratemix._data.periods import Periods, checked_periods
from ratemix._data.portfolio import Portfolio, as_portfolio
from ratemix._data.vectors import shared_index
from ratemix._evaluation.hold_out import HeldOut, baseline_rates, held_out_periods, scores_and_lift
from ratemix._fitting.fit import fit
from ratemix._fitting.registry import as_model
from ratemix._models.effects import Effect, Levels, checked_effects
from ratemix._models.model import Model
from ratemix._results.backtest_table import BacktestTable
from ratemix._results.base_fit import Fit
from ratemix._results.blend import blend
from ratemix._sampling.run_options import Seed, seed_from
from ratemix._utils.arrays import Floats
from ratemix._utils.atomic import FilePath, check_writable

RIVALS = ("mixture", "gamma", "dirichlet")


def backtest(
    counts: ArrayLike | Portfolio,
    exposure: ArrayLike | None = None,
    *,
    ids: ArrayLike | None = None,
    periods: ArrayLike | None = None,
    factors: Any = None,
    models: Sequence[str | Model] = RIVALS,
    origins: int = 1,
    effects: Mapping[str, Effect] | None = None,
    trend: bool | None = None,
    rng: Seed = None,
    drop_unexposed: bool = False,
    **options: Any,
) -> BacktestTable:
    """Forecast each of a panel's last periods from those before it, and add up the scores.

    Parameters
    ----------
    counts : array_like, shape (rows,), or Portfolio
        A row for each risk and period, or a portfolio that has ids and periods.
    exposure, ids, periods, factors : optional
        As for `Portfolio`. Arrays need both `ids` and `periods`.
    models : sequence of models or their names
        By default the mixture, Gamma-Poisson and the Dirichlet process. Use ``["auto"]`` to test
        the model to price with.
    origins : int, default 1
        How many of the last periods to forecast. Each model is fitted once for each.
    effects, trend, rng, drop_unexposed, **options
        As for `fit`. With several fits, each has a checkpoint of its own:
        ``run.ratemix`` stands for ``run-1.ratemix``, ``run-2.ratemix`` and so on.

    Returns
    -------
    Table
        ``model, deviance, improvement, actual_over_expected, lift, difference, difference_se``.
        The first row, ``none``, charges every risk the pooled rate, and ``improvement`` is the
        share of its Poisson deviance that a model removes. ``lift`` is the claims of the dearest
        fifth of the exposure over those of the cheapest. ``difference`` is the deviance less the
        best, and ``difference_se`` its standard error. The models' blend and, where a risk has two
        past periods, Bühlmann-Straub have rows too. With factors, ``glm`` is a Poisson GLM, and
        ``glm_credibility`` is that followed by credibility. ``.plot()`` draws the lift chart.

    Examples
    --------
    >>> import ratemix as rm
    >>> table = rm.backtest(
    ...     [1, 0, 2, 9, 12, 10], ids=list("aaabbb"), periods=[1, 2, 3] * 2, models=["gamma"]
    ... )
    >>> table["model"].tolist()
    ['none', 'buhlmann_straub', 'gamma']
    """
    if isinstance(counts, Portfolio):
        rows = _rows_of(
            as_portfolio(
                counts, exposure, None, ids, drop_unexposed, periods=periods, factors=factors
            )
        )
    else:
        shared_index({"counts": counts, "exposure": exposure, "ids": ids, "periods": periods})
        in_order = None if periods is None else periods_in_order(periods)
        rows = checked_rows(counts, exposure, None, ids, periods=in_order, factors=factors)
        rows = exposed_rows(rows, drop_unexposed)
    return backtest_rows(rows, models, origins, rng, effects, trend=trend, **options)


def backtest_rows(
    rows: Rows,
    models: Sequence[str | Model],
    origins: int,
    rng: Seed,
    effects: Mapping[str, Effect] | None = None,
    **options: Any,
) -> BacktestTable:
    """`backtest`, for rows that are already checked."""
    if isinstance(models, str | Model) or not models:
        raise ValueError(f"models must be a list of models or their names, not {models!r}")
    # A name is kept as it is, since what "auto" stands for depends on the data.
    named = {each if isinstance(each, str) else repr(as_model(each)): each for each in models}
    for model in named.values():
        as_model(model)  # a bad name is refused before the first fit
    as_levels = [name for name, each in checked_effects(effects).items() if type(each) is Levels]
    splits = held_out_periods(rows, origins)
    checkpoints = _checkpoints(options.pop("checkpoint", None), len(named) * len(splits))
    # Without a seed of the user's, each fit may resume with that of its checkpoint.
    options |= {"effects": effects, "rng": None if rng is None else seed_from(rng)}
    rates = []
    for split in splits:
        past = Portfolio._from_rows(split.past)
        fits = {
            name: fit(past, model=model, checkpoint=next(checkpoints), **options)
            for name, model in named.items()
        }
        rates.append(baseline_rates(split, as_levels) | _forecast_rates(fits, split))
    return BacktestTable._of(*scores_and_lift(splits, rates))


def periods_in_order(values: Any) -> Periods:
    """The checked periods. A back-test also takes fractions and durations, by their order."""
    try:
        return checked_periods(values)
    except (TypeError, ValueError):
        labels = checked_labels(values, "periods", Origin())
        if any(isinstance(label, str | bytes) for label in labels.tolist()):
            raise
    distinct, places = np.unique(labels, return_inverse=True)
    return Periods("ordered labels", distinct.astype(str), places)


def _rows_of(portfolio: Portfolio) -> Rows:
    """The rows that the portfolio was made of, each with its risk."""
    rows = portfolio._rows
    if rows.unsummed is None:
        return rows if rows.ids_are_risks else replace(rows, ids=None)
    given, entry = rows.unsummed
    return replace(
        given, ids=entry, highest_counts=rows.highest_counts, period_fault=rows.period_fault
    )


def _forecast_rates(fits: Mapping[str, Fit], split: HeldOut) -> dict[str, Floats]:
    """The future rows' rates under each fit, and under their blend if there are several."""
    factors = {
        name: each.values if each.levels is None else each.levels[each.values.astype(np.intp)]
        for name, each in split.future.factors.items()
    }
    rates = {
        name: each.predict(1.0, ids=split.risk, factors=factors or None, level=None).risks["mean"]
        for name, each in fits.items()
    }
    if len(fits) > 1:
        weights = blend(*fits.values()).weights
        rates["blend"] = np.average(list(rates.values()), axis=0, weights=weights)
    return rates


def _checkpoints(given: FilePath | None, fits: int) -> Iterator[FilePath | None]:
    """A path for each fit in turn, since one file holds one fit."""
    if given is None or fits == 1:
        return repeat(given)
    check_writable(given)
    path = Path(given)
    return (path.with_stem(f"{path.stem}-{number}") for number in count(1))
