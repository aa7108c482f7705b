"""The diagnostics as the user gets them."""

import html
import math
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratemix._utils.table import Table
from ratemix._utils.text import align, html_table

NAMES = {
    "k": "k",
    "log_likelihood": "the log-likelihood",
    "mixing_mean": "the mean rate",
    "mixing_variance": "the variance of rates",
    "shape": "the shape",
    "persistence": "the persistence",
    "coefficients": "the coefficients",
}
_TESTS = {"chi_square": "chi-square", "kolmogorov_smirnov": "Kolmogorov-Smirnov"}
_FORMATS = {
    "mean": ".6g",
    "sd": ".3g",
    "mcse": ".2g",
    "r_hat": ".3f",
    "ess_bulk": ",.0f",
    "ess_tail": ",.0f",
}
_WIDTH = 88


@dataclass(frozen=True, repr=False, eq=False)
class Diagnostics:
    """Whether a run can be trusted, and the figures behind that.

    Attributes
    ----------
    converged : bool
        True if there are no warnings.
    warnings : tuple of str
        What is in doubt, and what to change.
    table : Table
        ``quantity, mean, sd, mcse, r_hat, ess_bulk, ess_tail``, for k, the log-likelihood, and
        the mean and variance of the mixing distribution; then for any shape and persistence, and
        for the slowest of any coefficients. ``mcse`` is the Monte Carlo error of
        the mean. What is not defined, such as R-hat of a constant, is NaN.
    constant : tuple of str
        The quantities that are the same in every draw. That is no failure.
    p_values : dict of str to float
        ``"chi_square"`` and ``"kolmogorov_smirnov"``: tests that the chains visit each k
        equally often. Empty where k is constant or the model has none.
    quadrature_rows : int or None
        The rows that stood in for the data, if quadrature was used.
    quadrature_error : float or None
        The most that this moved the total log-likelihood, at the draws checked. On the fast path
        for factors or drift, it is the sd of that error.
    tariff_error : float or None
        The most that the fast path moved a coefficient, in posterior sds; None off that path.

    Examples
    --------
    >>> import ratemix as rm
    >>> diagnostics = rm.fit([2, 3, 1, 40, 38, 45], model=rm.Mixture(k=2), rng=1).diagnostics()
    >>> diagnostics.converged, diagnostics.constant
    (True, ('k',))
    """

    warnings: tuple[str, ...]
    table: Table
    constant: tuple[str, ...]
    p_values: dict[str, float]
    quadrature_rows: int | None
    quadrature_error: float | None
    tariff_error: float | None = None

    @property
    def converged(self) -> bool:
        """Whether the run passed every check."""
        return not self.warnings

    def __repr__(self) -> str:
        columns = self._columns()
        doubts = [
            textwrap.fill(each, _WIDTH, initial_indent="- ", subsequent_indent="  ")
            for each in self.warnings
        ]
        blocks = [
            "\n".join([self._verdict(), *doubts]),
            align(columns, [True] + [False] * len(_FORMATS)),
            "\n".join(textwrap.fill(note, _WIDTH) for note in self._notes()),
        ]
        return "\n\n".join(filter(None, blocks))

    def _repr_html_(self) -> str:
        doubts = "".join(f"<li>{html.escape(each)}</li>" for each in self.warnings)
        return (
            f"<p><strong>{self._verdict()}</strong></p>"
            + (f"<ul>{doubts}</ul>" if doubts else "")
            + html_table(self._columns())
            + "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        )

    def _as_json(self) -> dict[str, Any]:
        """The diagnostics as plain values for JSON, with None for what is not finite."""
        quadrature = {"rows": self.quadrature_rows, "error": _finite(self.quadrature_error)}
        if self.tariff_error is not None:
            quadrature["tariff_error"] = _finite(self.tariff_error)
        return {
            "converged": self.converged,
            "warnings": list(self.warnings),
            "quantities": {
                name: {column: _finite(self.table[column][row]) for column in _FORMATS}
                for row, name in enumerate(self.table["quantity"].tolist())
            },
            "constant": list(self.constant),
            "p_values": {name: _finite(value) for name, value in self.p_values.items()},
            "quadrature": None if self.quadrature_rows is None else quadrature,
        }

    def _least_effective_size(self) -> float:
        """The least bulk effective size; NaN if no quantity has one."""
        return float(np.fmin.reduce(self.table["ess_bulk"]))

    def _verdict(self) -> str:
        return "The run passed every check." if self.converged else "The run is in doubt."

    def _columns(self) -> list[list[str]]:
        return [["quantity", *self.table["quantity"].tolist()]] + [
            [name, *("-" if math.isnan(x) else format(x, spec) for x in self.table[name])]
            for name, spec in _FORMATS.items()
        ]

    def _notes(self) -> list[str]:
        notes = []
        if self.constant:
            notes.append(f"Constant, which is no failure: {in_words(self.constant)}.")
        tests = [f"{_TESTS[name]} p = {p:.2g}" for name, p in self.p_values.items() if p >= 0]
        if tests:
            notes.append(f"Tests that the chains agree on k: {', '.join(tests)}.")
        if self.tariff_error is not None:
            notes.append(
                f"Fast path: {self.quadrature_rows:,} rows stood in for the data. At the draws "
                f"checked, that moved the classes by at most {self.quadrature_error:.2g} posterior "
                f"sds, and any coefficient by {self.tariff_error:.2g}."
            )
        elif self.quadrature_rows is not None:
            notes.append(
                f"Quadrature: {self.quadrature_rows:,} rows stood in for the data, which moved "
                f"the log-likelihood by at most {self.quadrature_error:.2g} at the draws checked."
            )
        return notes


def in_words(quantities: tuple[str, ...]) -> str:
    """The quantities as a phrase, such as "k and the mean rate"."""
    *others, last = (NAMES[name] for name in quantities)
    return f"{', '.join(others)} and {last}" if others else last


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
