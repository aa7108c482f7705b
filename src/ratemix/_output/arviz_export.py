"""A fit's draws as the object that the installed ArviZ works on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._output.fit_view import FitView
from ratemix._utils.arguments import flag
from ratemix._utils.extras import import_extra
from ratemix._utils.silence import ignoring_underflow
from ratemix._version import __version__

MAX_POINTWISE_VALUES = 50_000_000  # draws times risks: 400 MB, of which LOO makes several copies

Variables = dict[str, NDArray[Any]]


@ignoring_underflow()
def to_arviz(view: FitView, log_likelihood: bool) -> Any:
    """An `InferenceData` for ArviZ 0.x, and a `DataTree` from 1.0 on."""
    is_pointwise = flag("log_likelihood", log_likelihood)
    arviz = import_extra("arviz", "arviz", "to_arviz")
    groups = {"posterior": _posterior(view), **(_pointwise(view) if is_pointwise else {})}
    dims = {name: ["risk"] for name in ("count", "exposure", "entry")}
    attrs = {"inference_library": "ratemix", "inference_library_version": __version__}
    if arviz.__version__.startswith("0."):
        data = arviz.from_dict(**groups, dims=dims)
    else:
        data = arviz.from_dict(groups, dims=dims)
    data.posterior.attrs.update(attrs)
    return data


def _posterior(view: FitView) -> Variables:
    """The draws that do not depend on labels, less any constant other than k."""
    found: Variables = dict(view.monitored.quantities())
    found["total_log_likelihood"] = found.pop("log_likelihood")  # that name is a group's
    found |= view.parameter_draws()
    return {
        name: values.copy()
        for name, values in found.items()
        if name == "k" or values.size == 1 or values.min() != values.max()
    }


def _pointwise(view: FitView) -> dict[str, Variables]:
    """A column for each risk that has exposure, with multiplicities expanded."""
    portfolio, (chains, draws) = view.fit.portfolio, view.monitored.shape
    repeats = np.where(portfolio.exposure > 0, portfolio.multiplicity, 0)
    risks = int(repeats.sum())
    if chains * draws * risks > MAX_POINTWISE_VALUES:
        raise ValueError(
            f"log_likelihood=True would hold {chains * draws:,} draws of {risks:,} risks, and the "
            f"limit is {MAX_POINTWISE_VALUES:,} values; keep fewer draws, or use ratemix.compare, "
            "which scores any portfolio by leave-one-out"
        )
    entry = np.repeat(np.arange(len(portfolio)), repeats)
    return {
        "log_likelihood": {"count": view.log_likelihoods(entry).reshape(chains, draws, risks)},
        "observed_data": {"count": portfolio.counts[entry]},
        "constant_data": {"exposure": portfolio.exposure[entry], "entry": entry},
    }
