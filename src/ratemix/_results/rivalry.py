"""The prices that a fit's report lists, and the fit against Gamma-Poisson."""

from functools import partial

import numpy as np

from ratemix._output.fit_view import Rivalry
from ratemix._results.base_fit import Fit
from ratemix._results.blend import Blend, compare
from ratemix._results.draw_engine import DrawEngine
from ratemix._results.rater import Rater
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.silence import ignoring_underflow


def rivalry_of(fit: Fit) -> Rivalry | None:
    """None for a Gamma-Poisson fit, and where there is no exposure to score the two on."""
    rival = fit._gamma_rival if fit.portfolio.total_exposure else None
    if rival is None:
        return None
    comparison = compare(fit, rival)
    return Rivalry(comparison, partial(rates_of, Blend([fit, rival], comparison["weight"])))


@ignoring_underflow()
def rates_of(rater: Rater, entries: Integers) -> Floats:
    """Some entries' rates and the ends of their 95% intervals, shape (3, entries)."""
    engine = rater._engine
    if isinstance(engine, DrawEngine):  # every entry's interval would take long for a large book
        each = np.arange(len(entries))
        rows = engine.renewal_forecast(np.ones(len(each)), each, entries, None).rows
        return np.vstack([rows.moments[:1], rows.interval(0.95)])
    columns = engine.fitted_premiums(0.95)
    return np.array([columns[name][entries] for name in ("rate", "low", "high")])
