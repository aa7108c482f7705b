"""The finding in plain words, for a reader who stops after the first screen."""

from collections.abc import Iterator

import numpy as np

from ratemix._output.report import markup
from ratemix._output.report.facts import Facts, multiple, percent, rounded
from ratemix._utils.table import Table

_CLEAR_ERRORS = 2  # standard errors by which one model must lead
_CLEAR_LEAD = 4  # and in the log score: below that the standard error is itself unreliable
_MISFIT = 0.01


def finding(facts: Facts) -> list[markup.Html]:
    """The report's opening section. Any doubts about the run come first."""
    doubts = facts.fit.diagnostics().warnings
    points = [_premiums(facts), *_classes(facts), fit_in_words(facts)]
    if facts.comparison is not None:
        points.append(comparison_in_words(facts.comparison))
    if doubts:
        text = "Do not set prices from this report yet. The computation is in doubt:"
        return [markup.verdict(text, doubts), markup.bullets(points)]
    return [markup.bullets(points), markup.verdict("The computation passed every check.", ())]


def comparison_in_words(table: Table) -> str:
    """Which model predicts better, and whether that is more than chance."""
    lead, error = table["elpd"][0] - table["elpd"][1], table["difference_se"].max()
    if abs(lead) <= max(_CLEAR_ERRORS * error, _CLEAR_LEAD):
        return "Neither this model nor the classical Gamma-Poisson model predicts clearly better."
    if lead > 0:
        return "This model predicts clearly better than the classical Gamma-Poisson model."
    return "The classical Gamma-Poisson model predicts clearly better; prefer it, or a blend."


def fit_in_words(facts: Facts) -> str:
    """Whether the model reproduces the data."""
    p = facts.goodness.p_values
    checks = {
        "the frequencies of claims": p["frequencies"],
        "the number of claim-free risks": 2 * min(p["zeros"], 1 - p["zeros"]),
        "the largest count": 2 * min(p["largest"], 1 - p["largest"]),
    }
    if missed := [name for name, value in checks.items() if value < _MISFIT]:
        return f"The model does not reproduce {' or '.join(missed)}, so treat it with care."
    return "Portfolios simulated from the model look like the real one."


def _classes(facts: Facts) -> Iterator[str]:
    probability, table = facts.k_probability, facts.components
    if probability is None:
        yield "The model gives each risk a rate of its own, from one Gamma distribution."
        return
    k = int(probability.argmax()) + 1
    classes = f"{k} risk class{'' if k == 1 else 'es'}"
    if getattr(facts.fit.model, "k", None) is not None:
        yield f"The model was set to have {classes}."
    elif probability.max() == 1:
        yield f"Every draw has {classes}."
    else:
        low, high = np.searchsorted(probability.cumsum(), [0.025, 0.975]) + 1
        spread = f" From {low} to {high} are plausible." if low < high else ""
        yield (
            f"The likeliest number of risk classes is {k}, with a probability of "
            f"{percent(probability.max())}.{spread}"
        )
    if table is not None and k > 1:
        relativity, share = table["rate"] / facts.fit.collective, table["weight"]
        yield (
            f"With {k} classes, the best holds {percent(share[0])} of the risks, at "
            f"{multiple(relativity[0])} times the collective claim rate. The worst holds "
            f"{percent(share[-1])}, at {multiple(relativity[-1])} times."
        )


def _premiums(facts: Facts) -> str:
    text = (
        f"The collective rate, which a risk with no history pays, is "
        f"{rounded(facts.fit.collective)} claims per unit of exposure."
    )
    low, high = map(multiple, facts.premiums["relativity"][facts.by_premium[[0, -1]]])
    if low == high:
        return f"{text} On its own experience, every risk here pays {low} times that."
    return f"{text} On their own experience, the risks here pay from {low} to {high} times that."
