"""The report's section on premiums, which stays short for any portfolio."""

from functools import partial
from itertools import pairwise

import numpy as np

from ratemix._output.figures import entries, pricing
from ratemix._output.report import markup
from ratemix._output.report.facts import Facts, multiple, rounded
from ratemix._output.report.pictures import picture
from ratemix._utils.arrays import Integers
from ratemix._utils.text import format_column

MOST_LISTED = 200
_AT_EACH_END = 10
_BAND_EDGES = np.array([0.5, 0.75, 0.9, 1.1, 1.25, 1.5, 2, 3, 5])


def premiums(facts: Facts) -> list[markup.Html]:
    """Every entry of a small portfolio; bands and extremes of a large one."""
    fit, portfolio, order = facts.fit, facts.fit.portfolio, facts.by_premium
    blocks = [
        markup.paragraph(
            "A premium here is the expected number of claims per unit of exposure, before claim "
            "sizes and loadings. It weighs a risk's own experience against the portfolio's, and "
            "averages over all that is uncertain in the model. A relativity is a premium over "
            "the collective rate."
        ),
        *picture(
            partial(
                pricing.premiums, portfolio=portfolio, table=facts.premiums,
                collective=fit.collective,
            ),
            "Observed claim rates beside premiums",
            "The less exposure a risk has, the less its premium follows its observed rate.",
        ),
    ]  # fmt: skip
    if len(portfolio) <= MOST_LISTED:
        return blocks + _listed(facts, {"": np.arange(len(portfolio))})
    ends = {
        "The highest premiums": order[: -_AT_EACH_END - 1 : -1],
        "The lowest premiums": order[:_AT_EACH_END],
    }
    rest = f"For all {len(portfolio):,} entries, use fit.premiums() or premiums.csv."
    return [*blocks, _bands(facts), *_listed(facts, ends), markup.note(rest)]


def _listed(facts: Facts, selections: dict[str, Integers]) -> list[markup.Html]:
    table, portfolio = facts.premiums, facts.fit.portfolio
    rival = None if facts.rival is None else facts.rival.premiums(level=None)["rate"]
    blocks = []
    for caption, chosen in selections.items():
        rates = [table[name][chosen] for name in ("rate", "low", "high")]
        rates += [] if rival is None else [rival[chosen]]
        # The premiums set the decimals, which an interval that reaches 0 would inflate.
        least = min(column.min() for column in (rates[0], *rates[3:]))
        decimals = int(np.clip(2 - np.floor(np.log10(max(least, 1e-300))), 0, 99))
        spec = f",.{decimals}f" if decimals < 10 else ".2e"
        rate, low, high, *gamma = ([format(x, spec) for x in column] for column in rates)
        columns = {
            "Id": format_column(table["id"][chosen]),
            "Claims": [f"{count:,}" for count in table["count"][chosen]],
            "Exposure": format_column(table["exposure"][chosen]),
            "Risks": [f"{risks:,}" for risks in table["multiplicity"][chosen]],
            "Premium": rate,
            "Relativity": [multiple(x) for x in table["relativity"][chosen]],
            "95% interval": [f"{a} to {b}" for a, b in zip(low, high, strict=True)],
        }
        if gamma:
            columns["Gamma-Poisson"] = gamma[0]
        if portfolio.risks == len(portfolio):
            del columns["Risks"]
        if entries.is_frequency_table(portfolio):
            del columns["Id"]
        blocks.append(markup.table(columns, caption))
    return blocks


def _bands(facts: Facts) -> markup.Html:
    table, edges = facts.premiums, _BAND_EDGES
    band = np.searchsorted(edges, table["relativity"], "right")
    risks, exposure, claims, premium = (
        np.bincount(band, table["multiplicity"] * np.asarray(values, float), len(edges) + 1)
        for values in (1, table["exposure"], table["count"], table["rate"])
    )
    names = [f"{low:g} to {high:g}" for low, high in pairwise(edges)]
    names = [f"under {edges[0]:g}", *names, f"{edges[-1]:g} or more"]
    held = np.flatnonzero(risks)
    columns = {
        "Relativity": [names[i] for i in held],
        "Risks": [f"{x:,.0f}" for x in risks[held]],
        "Exposure": [rounded(x) for x in exposure[held]],
        "Claims": [f"{x:,.0f}" for x in claims[held]],
        "Mean premium": [rounded(x) for x in premium[held] / risks[held]],
    }
    return markup.table(columns, "The portfolio by relativity")
