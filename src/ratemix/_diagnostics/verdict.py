"""One verdict on a run, with advice."""

import warnings

import numpy as np

from ratemix._diagnostics import findings, thresholds, visits
from ratemix._diagnostics.diagnostics import Diagnostics
from ratemix._diagnostics.monitored_draws import MonitoredDraws
from ratemix._diagnostics.ranks import Measures, measure
from ratemix._diagnostics.screen import clearly_mixed
from ratemix._utils.arrays import Integers
from ratemix._utils.silence import ignoring_underflow
from ratemix._utils.table import Table

__all__ = ["ConvergenceWarning", "Diagnostics", "convergence_warnings", "diagnose", "warn_if_rare"]


class ConvergenceWarning(UserWarning):
    """A run whose draws may not represent the posterior. The message says what to change.

    Examples
    --------
    >>> import warnings
    >>> import ratemix as rm
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     fit = rm.fit([2, 3, 1, 40, 38, 45], draws=10, rng=1)
    >>> caught[0].category is rm.ConvergenceWarning
    True
    """


@ignoring_underflow()
def diagnose(monitored: MonitoredDraws) -> Diagnostics:
    """Measure a run on all of its draws, and judge it."""
    run, k, quantities = monitored.run, monitored.k, monitored.quantities()
    measures = {name: measure(values, run is None) for name, values in quantities.items()}
    constant = tuple(
        name for name, each in measures.items() if each.sd == 0 and quantities[name].size > 1
    )
    if slowest := [measure(values) for values in monitored.slowest_coefficients]:
        _, _, _, r_hat, bulk, tail = np.transpose(slowest)
        worst = r_hat.max(), bulk.min(), tail.min()
        measures["coefficients"] = Measures(np.nan, np.nan, np.nan, *worst)
    p_values = {} if k is None or "k" in constant else visits.p_values(k)
    found = list(findings.of_length(monitored))
    if run is not None and not found:
        found += findings.of_mixing(run, k, measures, p_values)
    columns = zip(Measures._fields, np.array(list(measures.values())).T, strict=True)
    quadrature = None if run is None else run.quadrature
    return Diagnostics(
        warnings=(*found, *findings.of_model(monitored)),
        table=Table([("quantity", list(measures)), *columns]),
        constant=constant,
        p_values=p_values,
        quadrature_rows=None if quadrature is None else quadrature.rows,
        quadrature_error=None if quadrature is None else quadrature.error,
        tariff_error=None if quadrature is None else quadrature.tariff_error,
    )


@ignoring_underflow()
def convergence_warnings(monitored: MonitoredDraws) -> tuple[str, ...]:
    """The warnings of `diagnose`, which a new fit emits, at little cost for a sound run."""
    if monitored.run is not None:
        gap = 0.0 if monitored.k is None else visits.largest_gap(visits.visits(monitored.k))
        has_tariff = bool(monitored.slowest_coefficients)
        if gap > thresholds.MAX_K_GAP or has_tariff or not clearly_mixed(monitored):
            return diagnose(monitored).warnings
    return (*findings.of_length(monitored), *findings.of_model(monitored))


def warn_if_rare(k_draws: Integers, k: int) -> None:
    """Warn the caller of a fit's method whose summary given `k` rests on too few draws."""
    count = int(np.count_nonzero(k_draws == k))
    if count < thresholds.MIN_DRAWS_GIVEN_K:
        warnings.warn(
            f"only {count:,} of the {k_draws.size:,} draws have k = {k}, so this summary is "
            f"rough; raise draws, or fit Mixture(k={k})",
            ConvergenceWarning,
            stacklevel=3,
        )
