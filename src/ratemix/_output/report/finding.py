"""The finding in plain words, for a reader who stops after the first screen."""

from collections.abc import Iterator

import numpy as np

from ratemix._output.report import markup
from ratemix._output.report.facts import Facts
from ratemix._output.tariff_terms import TariffTerm
from ratemix._output.wording import memory_in_words, multiple, percent
from ratemix._utils.table import Table

_CLEAR_ERRORS = 2  # standard errors by which one model must lead
_CLEAR_LEAD = 4  # and in the log score: below that the standard error is itself unreliable


def doubts(facts: Facts) -> list[markup.Html]:
    """The report's opening section, which is empty if there are no doubts."""
    kinds = {
        "Do not set prices from this report yet. The computation is in doubt:": (
            facts.fit.diagnostics().warnings
        ),
        "The data contradict the model. Weigh this before you set prices from it:": (
            tuple(facts.fit.doubts().values())
        ),
    }
    return [markup.verdict(text, found) for text, found in kinds.items() if found]


def finding(facts: Facts) -> list[markup.Html]:
    """The main results as a short list."""
    points = [_premiums(facts), *_tariff(facts), *_classes(facts)]
    if facts.view.book.calendar is not None and (memory := memory_in_words(facts.view)):
        points.append(memory.partition(". ")[0].removesuffix(".") + ".")
    if facts.rivalry is not None:
        points.append(comparison_in_words(facts.rivalry.comparison))
    if doubts(facts):
        return [markup.bullets(points)]
    text = (
        "The checks of the computation, and of the model against the data, raised no doubt. "
        "They cannot prove that the model is right."
    )
    return [markup.bullets(points), markup.verdict(text, ())]


def comparison_in_words(table: Table) -> str:
    """Which model predicts better, and whether that is more than chance."""
    lead, error = table["elpd"][0] - table["elpd"][1], table["difference_se"].max()
    if abs(lead) <= max(_CLEAR_ERRORS * error, _CLEAR_LEAD):
        return "Neither this model nor the classical Gamma-Poisson model predicts clearly better."
    if lead > 0:
        return "This model predicts clearly better than the classical Gamma-Poisson model."
    return "The classical Gamma-Poisson model predicts clearly better; prefer it, or a blend."


def _tariff(facts: Facts) -> Iterator[str]:
    """The factor that moves the rates most, over the exposure that was fitted."""

    def variance(term: TariffTerm) -> float:
        logs = np.log(term.rows["relativity"].clip(1e-300, 1e300))
        weights = term.rows["exposure"] + 1e-300
        return float(np.average((logs - np.average(logs, weights=weights)) ** 2, weights=weights))

    if factors := [term for term in facts.terms if term.kind != "trend"]:
        term = max(factors, key=variance)
        low, high = (multiple(end(term.rows["relativity"])) for end in (np.min, np.max))
        which = "The rating factor" + (" that matters most" if len(factors) > 1 else "")
        yield f"{which} is {term.name}, with relativities from {low} to {high}."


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
    rate, base = facts.rate(facts.fit.collective), "that"
    text = f"The collective rate, which a risk with no history pays, is {rate}."
    if facts.terms:
        base = "the tariff rate"
        text = f"The collective rate, that of a risk with an average tariff, is {rate}."
    low, high = map(multiple, facts.premiums["relativity"][facts.by_relativity[[0, -1]]])
    if low == high:
        return f"{text} On its own experience, every risk here pays {low} times {base}."
    return f"{text} On their own experience, the risks here pay from {low} to {high} times {base}."
