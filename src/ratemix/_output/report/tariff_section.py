"""The report's sections on the rating factors and on the periods."""

from functools import partial

import numpy as np

from ratemix._output.figures import tariff_figures
from ratemix._output.report import markup
from ratemix._output.report.facts import Facts
from ratemix._output.report.markup import Html
from ratemix._output.report.pictures import picture
from ratemix._output.tariff_terms import TariffTerm
from ratemix._output.wording import memory_in_words, multiple, rounded
from ratemix._utils.text import format_column

_MOST_LISTED = 30  # levels of one factor


def tariff(facts: Facts) -> list[Html]:
    factors = [term for term in facts.terms if term.kind != "trend"]
    if not factors:
        return []
    text = (
        f"An average risk has {facts.rate(facts.fit.collective)}. A risk's tariff rate is close to "
        "that times its relativity for each factor"
        + (", times the level of the last period." if facts.view.book.has_trend else ".")
        + " Each relativity allows for the other factors and for the risks' own experience, so it "
        "need not follow the observed rates."
    )
    blocks = [markup.paragraph(text)]
    for term in factors:
        blocks += [markup.subheading(term.name), *_term(facts, term)]
    return blocks


def periods(facts: Facts) -> list[Html]:
    view, memory = facts.view, memory_in_words(facts.view)
    blocks = []
    if view.book.has_trend:
        term = facts.terms[-1]
        text = (
            "Each period has a level of its own, which all risks share. The premiums carry on "
            f"the level of {term.rows['value'][-1]}, which is "
            f"{multiple(term.rows['relativity'][-1])} times the average."
        )
        blocks += [markup.paragraph(text), *_term(facts, term)]
    if memory:
        blocks += [markup.subheading("How long experience lasts"), markup.paragraph(memory)]
    portfolio = facts.fit.portfolio
    if memory and not portfolio._has_ranges:
        entry = int(np.argmax(portfolio.counts))
        name = format_column(portfolio.ids[[entry]])[0]
        blocks += picture(
            lambda ax: tariff_figures.path(ax, view.path(entry, 0.95), name, 0.95, facts.per),
            "One risk's rate through its periods",
            "The risk with the most claims. The last point is its premium.",
        )
    return blocks


def _term(facts: Facts, term: TariffTerm) -> list[Html]:
    """One term's figure and table."""
    rows, chosen, notes = term.rows, np.arange(term.size), []
    if term.size > _MOST_LISTED:
        is_trend = term.kind == "trend"
        ranked = chosen[::-1] if is_trend else np.argsort(-rows["exposure"], kind="stable")
        chosen = np.sort(ranked[:_MOST_LISTED])
        which = "latest periods" if is_trend else "levels with the most exposure"
        text = f"These are the {_MOST_LISTED} {which}. For all {term.size:,}, use fit.tariff() or "
        notes = [markup.note(text + "tariff.csv.")]
    exposure, claims = rows["exposure"][chosen], rows["count"][chosen]
    ends = zip(rows["low"][chosen], rows["high"][chosen], strict=True)
    columns = {
        {"trend": "Period", "levels": "Level"}.get(term.kind, "Value"): format_column(
            rows["value"][chosen]
        ),
        "Relativity": [multiple(each) for each in rows["relativity"][chosen]],
        "95% interval": [f"{multiple(low)} to {multiple(high)}" for low, high in ends],
        "Exposure": [rounded(each) for each in exposure],
        "Claims": [f"{each:,}" for each in claims],
        "Observed rate": list(map(facts.observed, claims, exposure)),
    }
    caption = "A relativity of 1 is the average."
    if term.kind in ("linear", "smooth"):
        caption += " Each value has the exposure and the claims of the rows nearest to it."
    draw = partial(tariff_figures.relativities, term=term, level=0.95)
    figure = picture(draw, f"The relativities of {term.name}", caption, is_low=True)
    return [*figure, markup.table(columns), *notes]
