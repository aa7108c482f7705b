"""The printed summary of a fit."""

import textwrap
from collections.abc import Iterator

import numpy as np

from ratemix._data.origin import counted
from ratemix._data.portfolio import Portfolio
from ratemix._design.design import Design
from ratemix._output import wording
from ratemix._output.fit_view import FitView
from ratemix._output.tariff_terms import TariffTerm, tariff_terms
from ratemix._output.wording import multiple, per_units
from ratemix._posterior.classes import k_shares
from ratemix._utils.arrays import Floats
from ratemix._utils.table import Table
from ratemix._utils.text import align, printable

_WIDTH = 88
_BAR_LENGTH = 30
_LEAST_SHOWN = 0.005  # rarer values of k at either end are pooled
_LONGEST_LABEL = 22


def summarise(view: FitView, per: float = 1.0) -> str:
    """The whole summary, with rates in claims per `per` units of exposure."""
    fit, memory = view.fit, wording.memory_in_words(view)
    doubts = [*fit.diagnostics().warnings, *fit.doubts().values()]
    blocks = [
        "\n".join(_wrapped(printable(doubt), "DOUBT  ") for doubt in doubts),
        f"{describe_portfolio(view.book.portfolio, per)}\n{_wrapped(repr(fit.model), 'Model  ')}",
        _tariff(tariff_terms(view.book.design, fit.tariff()), fit.collective, per),
        *_classes(view, per),
        memory and "How long experience lasts\n" + _wrapped(memory, "  "),
        _run(view),
    ]
    return "\n\n".join(filter(None, blocks))


def summarise_without_data(
    model: object, design: Design | None, tariff: Table, collective: float
) -> str:
    """The summary of a fit that was saved without its data."""
    lines = [
        "Data   None: this fit was saved without data, so its doubts and checks are not here.",
        _wrapped(repr(model), "Model  "),
    ]
    rates = _tariff(tariff_terms(design, tariff), collective, 1.0)
    return "\n".join([*lines, "", rates or f"The collective rate is {_rate(collective, 1.0)}."])


def describe_portfolio(portfolio: Portfolio, per: float = 1.0) -> str:
    """The portfolio's totals and its source, as lines of the summary."""
    exposure, claims = portfolio.total_exposure, portfolio.total_count
    pooled = f": {_rate(claims / exposure, per)}" if exposure else ""
    totals = f"{counted(portfolio.risks, 'risk')}, {counted(claims, 'claim')}"
    notes = [wording.RANGES if portfolio._has_ranges else None, portfolio._source]
    lines = [_wrapped(printable(note), " " * 7) for note in notes if note]
    return "\n".join([f"Data   {totals}, exposure {exposure:,.10g}{pooled}", *lines])


def _tariff(terms: list[TariffTerm], collective: float, per: float) -> str:
    """A line for each factor, however many levels it has."""
    if not terms:
        return ""
    columns = [["factor", *(_label(term.name) for term in terms)]]
    columns.append(["effect", *(term.form for term in terms)])
    for heading, find in (("lowest", np.argmin), ("highest", np.argmax)):
        ends = [(term.rows, find(term.rows["relativity"])) for term in terms]
        columns.append([heading, *(multiple(rows["relativity"][row]) for rows, row in ends)])
        columns.append(["at", *(_label(rows["value"][row]) for rows, row in ends)])
    lines = [
        f"Tariff, as relativities to an average risk with {_rate(collective, per)}",
        _indented(align(columns, [True, True, False, True, False, True])),
    ]
    if terms[-1].kind == "trend":
        last, level = _label(terms[-1].rows["value"][-1]), terms[-1].rows["relativity"][-1]
        lines.append(f"  Premiums carry on the level of {last}, which is {multiple(level)}.")
    return "\n".join(lines)


def _classes(view: FitView, per: float) -> Iterator[str]:
    """The blocks on how rates differ between risks."""
    fit, k, spread = view.fit, view.monitored.k, wording.spread_in_words(view)
    spread = f"\n{_wrapped(spread, '  ')}" if spread else ""
    if k is None:
        table = _indented(repr(fit.parameters()))
        yield (
            f"Rates are Gamma(alpha, beta) per unit; posterior means and 95% intervals\n{table}\n"
            f"  The collective rate is {_rate(fit.collective, per)}.{spread}"
        )
        return
    yield _k_chart(k_shares(k))
    if view.classes is not None:
        yield _components(view.classes.components(), fit.collective, per) + spread
    else:
        concentration = view.parameter_draws()["concentration"].mean()
        yield _wrapped(
            f"These are occupied clusters. The collective rate is {_rate(fit.collective, per)}, "
            f"and the concentration {concentration:.3g}.",
            "",
        )


def _k_chart(probability: Floats) -> str:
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


def _components(table: Table, collective: float, per: float) -> str:
    """The classes given the likeliest k, from the table of `components` at level 0.95."""
    k = len(table["rate"])
    cells = wording.class_columns(table, collective, per)
    columns = [[name.lower(), *column] for name, column in cells.items()]
    heading = f"The classes if k = {k}, against a collective rate of {_rate(collective, per)}\n"
    return heading + _indented(align(columns, [False] * len(columns)))


def _run(view: FitView) -> str:
    """How the draws were made, and whether they can be trusted."""
    (chains, draws), run, seed = view.monitored.shape, view.monitored.run, view.options.seed
    if run is None:
        made = f"{chains * draws:,} independent draws"
        return f"Run    Integrated on a grid, with {made}, seed {seed}"
    diagnostics, verdict = view.fit.diagnostics(), "The run is in doubt, as said at the top."
    if diagnostics.converged:
        size = np.fmin(draws * chains, diagnostics._least_effective_size())
        subject = "The chains" if chains > 1 else "The chain's halves"
        verdict = f"{subject} agree, and are worth {size:,.0f} independent draws. "
        verdict += wording.NO_PROOF
    return (
        f"Run    {counted(chains, 'chain')} of {counted(draws, 'draw')}, warm-up {run.warmup:,}, "
        f"thinning {run.thin:,}, seed {seed}, {run.kernel} kernel\n{_wrapped(verdict, ' ' * 7)}"
    )


def _rate(rate: float, per: float) -> str:
    return f"{wording.rounded(rate * per, 4)} claims {per_units(per)}"


def _label(text: str) -> str:
    text = printable(str(text))
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 3] + "..."


def _wrapped(text: str, label: str) -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent=label, subsequent_indent=" " * len(label),
        break_long_words=False, break_on_hyphens=False,
    )  # fmt: skip


def _indented(text: str) -> str:
    return textwrap.indent(text, "  ")
