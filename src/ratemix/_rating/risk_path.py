"""One risk's rate through its periods."""

from dataclasses import replace

import numpy as np

from ratemix._data.origin import option
from ratemix._design.tariff_tables import label_texts
from ratemix._posterior.batch import Batch, TariffRows
from ratemix._posterior.draw_posterior import DrawPosterior
from ratemix._rating.priced_rows import PricedPart, PricedRows
from ratemix._utils.arrays import Floats
from ratemix._utils.silence import ignoring_underflow
from ratemix._utils.table import Table


@ignoring_underflow()
def risk_path(posterior: DrawPosterior, entry: int, level: float) -> Table:
    """The entry's rate in each of its periods given its earlier claims, and then in the next one.

    The columns are `period, step, count, exposure, rate, low, high, tariff_rate`. The model's
    parameters are those of the whole fit. A period with several rows is at its last one's factors.
    """
    portfolio, fitted = posterior.book.portfolio, posterior.fitted
    calendar = posterior.book.calendar or portfolio._calendar
    if calendar is None:
        raise ValueError(
            f"a risk's path needs the period of each row; fit with {option('periods')}"
        )
    history = portfolio._histories(periods=True).take(np.array([entry]))
    rows = history.observations
    assert rows is not None
    assert rows.step is not None
    steps, firsts = np.unique(rows.step, return_index=True)
    is_range = history.highest_counts is not None and history.highest_counts[0] > history.counts[0]
    if is_range and len(steps) > 1:
        raise ValueError("this risk's claims are a range over all its periods, so it has no path")

    size = len(rows.counts)
    past = TariffRows(np.zeros((size, 0), np.int32), np.zeros((size, 0)))
    coming = past.take(np.array([0]))
    if posterior.book.design is not None:
        past = fitted.past.take(fitted.first_observation[entry] + np.arange(size))
        coming = fitted.coming.take(np.array([entry]))
    whole = replace(
        fitted,
        totals=history.counts,
        has_exposure=history.exposure > 0,
        first_observation=np.array([0, size]),
        count=rows.counts,
        exposure=rows.exposure * posterior.unit,
        step=None if fitted.step is None else rows.step.astype(float),
        highest=history.highest_counts,
        past=past,
        first_row=np.arange(2),
        coming=coming,
        row_of_answer=None,
    )
    periods = zip(steps.tolist(), firsts.tolist(), [*firsts[1:].tolist(), size], strict=True)
    batches = [*(_before(whole, *period) for period in periods), whole]
    found = np.transpose([_priced(posterior, batch, level) for batch in batches])
    labels = calendar.labels[np.searchsorted(calendar.steps, steps, "right") - 1]
    return Table(
        {
            "period": np.array([*label_texts(labels), "next"]),
            "step": np.append(steps, calendar.steps[-1] + 1),
            "count": np.append(np.add.reduceat(rows.counts, firsts), 0),
            "exposure": np.append(np.add.reduceat(rows.exposure, firsts), 0),
            **dict(zip(("rate", "low", "high", "tariff_rate"), found, strict=True)),
        }
    )


def _before(whole: Batch, step: int, first: int, end: int) -> Batch:
    """The history before the period of the rows from `first` to `end`, to price that period."""
    kept = np.arange(max(first, 1))  # an empty history still has a row
    count, exposure = (values[kept] * (kept < first) for values in (whole.count, whole.exposure))
    return replace(
        whole,
        totals=count.sum(keepdims=True),
        has_exposure=exposure.sum(keepdims=True) > 0,
        first_observation=np.array([0, len(kept)]),
        count=count,
        exposure=exposure,
        step=None if whole.step is None else whole.step[kept],
        highest=None,
        past=whole.past.take(kept),
        coming=whole.past.take(np.array([end - 1])),
        last_step=step - 1.0,
    )


def _priced(posterior: DrawPosterior, batch: Batch, level: float) -> Floats:
    """The rate, the ends of its interval and the tariff rate of a batch of one row."""
    rows = PricedRows([PricedPart(1.0, posterior, batch)])
    return np.array([rows.moments[0, 0], *rows.interval(level)[:, 0], rows.moments[2, 0]])
