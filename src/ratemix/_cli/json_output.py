"""What --json prints."""

import json
import math
from typing import Any

from ratemix._data.portfolio import Portfolio
from ratemix._posterior.classes import k_shares
from ratemix._results.base_fit import Fit
from ratemix._results.mixture_fit import MixtureFit
from ratemix._results.sampled_fit import SampledFit
from ratemix._utils.table import Table
from ratemix._version import __version__


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps({"version": __version__, **content}, indent=2, allow_nan=False))


def table_json(table: Table) -> list[dict[str, Any]]:
    """An object per row. JSON has no NaN or infinity, so those are null."""
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return [dict(zip(table, map(_finite_or_null, row), strict=True)) for row in rows]


def portfolio_json(portfolio: Portfolio) -> dict[str, Any]:
    return {
        "source": portfolio._source,
        "risks": portfolio.risks,
        "total_count": portfolio.total_count,
        "total_exposure": portfolio.total_exposure,
    }


def fit_json(fit: Fit) -> dict[str, Any]:
    content = {
        **portfolio_json(fit.portfolio),
        "model": repr(fit.model),
        "seed": fit.seed,
        "collective": fit.collective,
        "k_probabilities": {},
    }
    if isinstance(fit, SampledFit):
        shares = k_shares(fit.k).tolist()
        content["k_probabilities"] = {str(k): share for k, share in enumerate(shares, 1)}
    if isinstance(fit, MixtureFit):
        content["components"] = table_json(fit.components())
    return {
        **content,
        "parameters": table_json(fit.parameters()),
        "diagnostics": fit.diagnostics()._as_json(),
        "doubts": fit.doubts(),
        "tariff": table_json(fit.tariff()),
    }


def _finite_or_null(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value
