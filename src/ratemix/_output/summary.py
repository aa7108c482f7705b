"""The printed summary of a fit."""

import textwrap

import numpy as np

from ratemix._data.origin import counted
from ratemix._data.portfolio import Portfolio
from ratemix._diagnostics.verdict import Diagnostics
from ratemix._sampling.run import Run
from ratemix._utils.arrays import Floats
from ratemix._utils.table import Table
from ratemix._utils.text import align, format_column, printable

_WIDTH = 88
_BAR_LENGTH = 30
_LEAST_SHOWN = 0.005  # rarer values of k at either end are pooled


def describe_data(portfolio: Portfolio, model: object) -> str:
    """What was fitted, and to what."""
    return f"{describe_portfolio(portfolio)}\n{_wrapped(repr(model), 'Model  ')}"


def describe_portfolio(portfolio: Portfolio) -> str:
    """The portfolio's totals and its source, as lines of the summary."""
    exposure = portfolio.total_exposure
    pooled = f": {portfolio.total_count / exposure:.4g} claims per unit" if exposure else ""
    lines = [
        f"Data   {counted(portfolio.risks, 'risk')}, {counted(portfolio.total_count, 'claim')}, "
        f"exposure {exposure:,.10g}{pooled}"
    ]
    if portfolio._source:
        lines.append(_wrapped(printable(portfolio._source), " " * 7))
    return "\n".join(lines)


def describe_k(probability: Floats) -> str:
    """P(k) as a small bar chart. `probability` is for k = 1, 2, ..."""
    if probability.max() == 1:
        return f"Number of risk classes: {len(probability)} in every draw"
    shown = np.flatnonzero(probability >= min(_LEAST_SHOWN, probability.max()))
    first, last = shown[0], shown[-1]
    rows = [(str(i + 1), probability[i]) for i in range(first, last + 1)]
    if probability[:first].any():
        rows.insert(0, (f"<{first + 1}", probability[:first].sum()))
    if last + 1 < len(probability):
        rows.append((f">{last + 1}", probability[last + 1 :].sum()))
    columns = [
        ["k", *(label for label, _ in rows)],
        ["probability", *(f"{p:.3f}" for _, p in rows)],
        ["", *("#" * round(_BAR_LENGTH * p / probability.max()) for _, p in rows)],
    ]
    return "Number of risk classes\n" + _indented(align(columns, [False, False, True]))


def describe_components(table: Table, collective: float) -> str:
    """The classes given the likeliest k, from the table of `components` at level 0.95."""
    k = len(table["rate"])
    rates = format_column(np.r_[table["rate"], table["rate_low"], table["rate_high"]])
    weights = zip(table["weight_low"], table["weight_high"], strict=True)
    columns = [
        ["class", *map(str, table["component"])],
        ["claim rate", *rates[:k]],
        ["95% interval", *(f"{rates[k + j]} to {rates[2 * k + j]}" for j in range(k))],
        ["relativity", *(f"{rate / collective:.2f}" for rate in table["rate"])],
        ["share of risks", *(f"{weight:.1%}" for weight in table["weight"])],
        ["95% interval", *(f"{low:.1%} to {high:.1%}" for low, high in weights)],
    ]
    heading = f"The classes if k = {k}, against a collective rate of {collective:.4g}\n"
    return heading + _indented(align(columns, [False] * len(columns)))


def describe_run(run: Run, diagnostics: Diagnostics) -> str:
    """How the draws were made, and whether to trust them."""
    chains, draws = run.draws.k.shape
    lines = [
        f"Run    {counted(chains, 'chain')} of {counted(draws, 'draw')}, warm-up {run.warmup:,}, "
        f"thinning {run.thin:,}, seed {run.options.seed}, {run.kernel} kernel"
    ]
    if diagnostics.converged:
        size = np.fmin(draws * chains, diagnostics._least_effective_size())
        subject = "The chains" if chains > 1 else "The chain's halves"
        lines.append(f"Trust  {subject} agree, and are worth {size:,.0f} independent draws.")
    lines += [_wrapped(warning, "DOUBT  ") for warning in diagnostics.warnings]
    return "\n".join(lines)


def _wrapped(text: str, label: str) -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent=label, subsequent_indent=" " * len(label),
        break_long_words=False, break_on_hyphens=False,
    )  # fmt: skip


def _indented(text: str) -> str:
    return textwrap.indent(text, "  ")
