"""The report's section on premiums, which stays short for any portfolio."""

from functools import partial
from itertools import pairwise

import numpy as np

from ratemix._output.figures import entries, pricing
from ratemix._output.report import markup
from ratemix._output.report.facts import Facts
from ratemix._output.report.pictures import picture
from ratemix._output.wording import interval, multiple, per_units, rounded
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.table import Table
from ratemix._utils.text import format_column

MOST_LISTED = 200
_AT_EACH_END = 10
_BAND_EDGES = np.array([0.5, 0.75, 0.9, 1.1, 1.25, 1.5, 2, 3, 5])


def premiums(facts: Facts) -> list[markup.Html]:
    """Every entry of a small portfolio; bands and extremes of a large one."""
    portfolio, order = facts.fit.portfolio, facts.by_relativity
    is_short = len(portfolio) <= MOST_LISTED
    ends = [order[: -_AT_EACH_END - 1 : -1], order[:_AT_EACH_END]]
    chosen = np.arange(len(portfolio)) if is_short else np.concatenate(ends)
    rates = facts.rates_of(chosen)
    blended = None if facts.rivalry is None else facts.rivalry.blended(chosen)
    table = facts.premiums
    if is_short:
        table = Table(dict(zip(("rate", "low", "high"), rates, strict=True)))
    figure = picture(
        partial(
            pricing.premiums, portfolio=portfolio, table=table, collective=facts.fit.collective,
            per=facts.per,
        ),
        "Observed claim rates beside premiums",
        "The less exposure a risk has, the less its premium follows its observed rate.",
    )  # fmt: skip
    blocks, notes = [markup.paragraph(_meaning(facts)), *figure], []
    if facts.rivalry is not None:
        weight = facts.rivalry.comparison["weight"][0]
        notes.append(
            f"The blend is {weight:.0%} this model and {1 - weight:.0%} the classical "
            "Gamma-Poisson model, by how well each predicts."
        )
    if lost := int(np.count_nonzero(facts.premiums["extrapolated"])):
        text = f"The model cannot follow the claims of {lost:,} of the entries."
        advice = "Do not rely on their premiums, which premiums.csv marks as extrapolated."
        blocks.append(markup.verdict(text, [advice]))
    if is_short:
        blocks.append(_listed(facts, chosen, rates, blended, ""))
    else:
        blocks.append(_bands(facts))
        kind = "relativities" if facts.terms else "premiums"
        for end, part in (("highest", slice(len(ends[0]))), ("lowest", slice(len(ends[0]), None))):
            own = None if blended is None else blended[:, part]
            blocks.append(_listed(facts, chosen[part], rates[:, part], own, f"The {end} {kind}"))
        notes.append(f"For all {len(portfolio):,} entries, use fit.premiums() or premiums.csv.")
    return blocks + ([markup.note(" ".join(notes))] if notes else [])


def _meaning(facts: Facts) -> str:
    base = "the collective rate"
    if facts.terms:
        base = "the tariff rate, which a risk with the same factors and no history would pay"
    return (
        f"A premium here is the expected number of claims {per_units(facts.per)} of exposure in "
        "the next period, before claim sizes and loadings. It weighs a risk's own experience "
        f"against the portfolio's. A relativity is a premium divided by {base}."
    )


def _listed(
    facts: Facts, chosen: Integers, rates: Floats, blended: Floats | None, caption: str
) -> markup.Html:
    """A table of these entries, given their rates and intervals under the fit and the blend."""
    table, portfolio = facts.premiums, facts.fit.portfolio

    def cells(values: Floats) -> list[str]:
        return ["-" if np.isnan(x) else rounded(facts.per * x) for x in values]

    def intervals(values: Floats) -> list[str]:
        return [interval(*each) for each in (facts.per * values).T]

    columns = {
        "Id": format_column(table["id"][chosen]),
        "Claims": [f"{count:,}" for count in table["count"][chosen]],
        "Exposure": [rounded(each) for each in table["exposure"][chosen]],
        "Risks": [f"{risks:,}" for risks in table["multiplicity"][chosen]],
        "Observed rate": cells(entries.observed_rates(portfolio)[chosen]),
        "Premium": cells(rates[0]),
        "95% interval": intervals(rates),
        "Tariff rate": cells(table["tariff_rate"][chosen]),
        "Relativity": [multiple(x) for x in table["relativity"][chosen]],
    }
    if blended is not None:
        columns |= {"Blend": cells(blended[0]), "Its 95% interval": intervals(blended)}
    if not facts.terms:
        del columns["Tariff rate"]
    if portfolio.risks == len(portfolio):
        del columns["Risks"]
    if entries.is_frequency_table(portfolio):
        del columns["Id"]
    return markup.table(columns, caption)


def _bands(facts: Facts) -> markup.Html:
    table, edges = facts.premiums, _BAND_EDGES
    band = np.searchsorted(edges, table["relativity"], "right")
    risks, exposure, claims, premium = (
        np.bincount(band, table["multiplicity"] * np.asarray(values, float), len(edges) + 1)
        for values in (1, table["exposure"], table["count"], table["rate"] * table["exposure"])
    )
    names = [f"{low:g} to {high:g}" for low, high in pairwise(edges)]
    names = [f"under {edges[0]:g}", *names, f"{edges[-1]:g} or more"]
    held = np.flatnonzero(risks)
    columns = {
        "Relativity": [names[i] for i in held],
        "Risks": [f"{x:,.0f}" for x in risks[held]],
        "Exposure": [rounded(x) for x in exposure[held]],
        "Claims": [f"{x:,.0f}" for x in claims[held]],
        "Observed rate": list(map(facts.observed, claims[held], exposure[held])),
        "Mean premium": list(map(facts.observed, premium[held], exposure[held])),
    }
    return markup.table(columns, "The portfolio by relativity")
