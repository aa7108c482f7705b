"""A fit's draws as the object that the installed ArviZ works on."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._design.tariff_tables import coefficient_rows
from ratemix._output.fit_view import FitView
from ratemix._utils.arguments import flag
from ratemix._utils.arrays import Floats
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
    posterior, dims, coords = _posterior(view), {}, {}
    for term, labels, draws in _coefficients(view):
        name = f"effect_{term.replace('/', '_')}"  # a slash would start a group in netCDF
        while name in posterior or f"{name}_term" in posterior or name in coords:
            name += "_"
        posterior[name], dims[name], coords[f"{name}_term"] = draws, [f"{name}_term"], labels
    groups = {"posterior": posterior, **(_pointwise(view) if is_pointwise else {})}
    dims |= {name: ["risk"] for name in ("count", "exposure", "entry")}
    attrs = {"inference_library": "ratemix", "inference_library_version": __version__}
    if arviz.__version__.startswith("0."):
        data = arviz.from_dict(**groups, dims=dims, coords=coords)
    else:
        data = arviz.from_dict(groups, dims=dims, coords=coords)
    data.posterior.attrs.update(attrs)
    return data


def _posterior(view: FitView) -> Variables:
    """The draws that do not depend on labels, less any constant other than k.

    All groups share their draws, so these are thinned as a very large tariff is.
    """
    found: Variables = dict(view.monitored.quantities())
    found["total_log_likelihood"] = found.pop("log_likelihood")  # that name is a group's
    found |= view.parameter_draws()
    return {
        name: values[:, :: view.stride].copy()
        for name, values in found.items()
        if name == "k" or values.size == 1 or values.min() != values.max()
    }


def _coefficients(view: FitView) -> Iterator[tuple[str, list[str], Floats]]:
    """Each term's name, and the labels and draws of its rows in `fit.coefficients()`."""
    design = view.book.design
    if design is None:
        return
    draws, shape = view.coefficient_draws(), _shape(view)
    draws = np.broadcast_to(draws, (shape[0] * shape[1], draws.shape[1]))
    for place in design.display_order:
        term = design.terms[place]
        labels, blocks = coefficient_rows(term, draws[:, design.coefficients_of(place)])
        if term.is_numeric:
            labels[0] = "slope"
        yield term.name, labels, np.vstack(list(blocks)).T.reshape(*shape, -1)


def _shape(view: FitView) -> tuple[int, int]:
    """The numbers of chains and of exported draws in each."""
    chains, draws = view.monitored.shape
    return chains, -(-draws // view.stride)


def _pointwise(view: FitView) -> dict[str, Variables]:
    """A column for each risk that has exposure, with multiplicities expanded."""
    portfolio, (chains, draws) = view.fit.portfolio, _shape(view)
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
