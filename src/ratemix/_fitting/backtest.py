"""The back-test: fit a panel's earlier periods, and score the premiums on its last."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ratemix._data.input_rows import Rows, checked_rows, exposed_rows
from ratemix._data.labels import checked_labels
from ratemix._data.origin import Origin
from ratemix._data.vectors import shared_index
from ratemix._evaluation.hold_out import score_table, split_at_last
from ratemix._fitting.fit import fit
from ratemix._fitting.registry import as_model
from ratemix._models.model import Model
from ratemix._results.blend import blend
from ratemix._sampling.run_options import Seed, seed_from
from ratemix._utils.arguments import flag
from ratemix._utils.atomic import FilePath, check_writable
from ratemix._utils.table import Table

RIVALS = ("mixture", "gamma", "dirichlet")


def backtest(
    counts: ArrayLike,
    exposure: ArrayLike | None = None,
    *,
    ids: ArrayLike,
    periods: ArrayLike,
    models: Sequence[str | Model] = RIVALS,
    rng: Seed = None,
    drop_unexposed: bool = False,
    **options: Any,
) -> Table:
    """Fit each model to all periods but the last, and score its premiums on the last.

    Parameters
    ----------
    counts, exposure, ids : array_like, shape (rows,)
        A row for each risk and period, as for `Portfolio`.
    periods : array_like, shape (rows,)
        Numbers or dates, or text with the year first.
    models : sequence of models or their names
        By default the mixture, Gamma-Poisson and the Dirichlet process.
    rng, drop_unexposed, **options
        As for `fit`. With several models, each has a checkpoint of its own:
        ``run.ratemix`` stands for ``run-1.ratemix``, ``run-2.ratemix`` and so on.

    Returns
    -------
    Table
        ``model, deviance, improvement, actual_over_expected, lift``. The first row, ``none``,
        charges every risk the pooled rate, and ``improvement`` is the share of its Poisson
        deviance that a model removes. ``lift`` is the claims of the dearest fifth of the
        exposure over those of the cheapest. The models' blend and, where a risk has two past
        periods, Bühlmann-Straub have rows too.

    Examples
    --------
    >>> import ratemix as rm
    >>> table = rm.backtest(
    ...     [1, 0, 2, 9, 12, 10], ids=list("aaabbb"), periods=[1, 2, 3] * 2, models=["gamma"]
    ... )
    >>> table["model"].tolist()
    ['none', 'buhlmann_straub', 'gamma']
    """
    shared_index({"counts": counts, "exposure": exposure, "ids": ids, "periods": periods})
    rows = checked_rows(counts, exposure, None, ids)
    labels = checked_labels(periods, "periods", Origin())
    if len(labels) != len(rows.counts):
        raise ValueError(f"counts has {len(rows.counts):,} rows but periods has {len(labels):,}")
    rows = Rows(rows.counts, rows.exposure, ids=rows.ids, further={"period": labels})
    rows = exposed_rows(rows, flag("drop_unexposed", drop_unexposed))
    return backtest_rows(rows, rows.further["period"], models, rng=rng, **options)


def backtest_rows(
    rows: Rows, periods: NDArray[Any], models: Sequence[str | Model], rng: Seed, **options: Any
) -> Table:
    """`backtest`, for rows that are already checked."""
    if isinstance(models, str | Model) or not models:
        raise ValueError(f"models must be a list of models or their names, not {models!r}")
    named = {each if isinstance(each, str) else repr(each): as_model(each) for each in models}
    # Without a seed of the user's, each fit may resume with that of its checkpoint.
    held_out, seed = split_at_last(rows, periods), None if rng is None else seed_from(rng)
    checkpoints = _checkpoints(options.pop("checkpoint", None), len(named))
    past = held_out.past
    rates = {"none": np.full(len(past), past.total_count / past.total_exposure)}
    if held_out.classical_rates is not None:
        rates["buhlmann_straub"] = held_out.classical_rates
    fits = {
        name: fit(past, model=model, rng=seed, checkpoint=checkpoint, **options)
        for (name, model), checkpoint in zip(named.items(), checkpoints, strict=True)
    }
    rates |= {name: each.premiums(level=None)["rate"] for name, each in fits.items()}
    if len(fits) > 1:
        weights = blend(*fits.values()).weights
        rates["blend"] = np.average([rates[name] for name in fits], axis=0, weights=weights)
    return score_table(held_out, rates)


def _checkpoints(given: FilePath | None, models: int) -> Sequence[FilePath | None]:
    """A path for each model, since one file holds one fit."""
    if given is None or models == 1:
        return [given] * models
    check_writable(given)
    path = Path(given)
    return [path.with_stem(f"{path.stem}-{number}") for number in range(1, models + 1)]
