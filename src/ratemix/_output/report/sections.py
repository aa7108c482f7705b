"""The report's sections on the data, the classes and the settings."""

from functools import partial

import numpy as np

from ratemix._models.drift import has_drift
from ratemix._output.figures import chains, class_figures, entries, experience
from ratemix._output.report import markup
from ratemix._output.report.facts import Facts
from ratemix._output.report.markup import Html
from ratemix._output.report.pictures import picture
from ratemix._output.wording import (
    RANGES,
    class_columns,
    per_units,
    percent,
    rounded,
    spread_in_words,
)
from ratemix._version import __version__

_LEAST_LISTED = 0.005  # of a k's probability
_MOST_LISTED = 15


def data(facts: Facts) -> list[Html]:
    portfolio = facts.fit.portfolio
    exposure, claims = portfolio.total_exposure, portfolio.total_count
    totals = {
        "Risks": [f"{portfolio.risks:,}"],
        "Claims": [f"{claims:,}"],
        "Exposure": [rounded(exposure, 4)],
        f"Claims {per_units(facts.per)}": [facts.observed(claims, exposure)],
    }
    blocks = [markup.table(totals)]
    notes = [RANGES if portfolio._has_ranges else None, portfolio._source]
    blocks += map(markup.note, filter(None, notes))
    draw = partial(experience.claims, portfolio=portfolio)
    blocks += picture(draw, "The claims of the risks", "The claims that were observed.")
    if np.ptp(portfolio.exposure):  # or else it is the same picture again
        caption = "The less exposure there is behind an observed rate, the more of it is chance."
        draw = partial(experience.rates, portfolio=portfolio, per=facts.per)
        blocks += picture(draw, "Observed claim rates", caption)
    return blocks


def number_of_classes(facts: Facts) -> list[Html]:
    probability = facts.k_probability
    if probability is None or probability.max() == 1:
        return []
    likeliest = np.argsort(-probability, kind="stable")[:_MOST_LISTED]
    listed = np.sort(likeliest[probability[likeliest] >= min(_LEAST_LISTED, probability.max())])
    columns = {
        "Classes": [str(i + 1) for i in listed],
        "Probability": [f"{p:.1%}" for p in probability[listed]],
    }
    if rest := np.delete(probability, listed).sum():
        columns["Classes"].append("any other")
        columns["Probability"].append(f"{rest:.1%}" if rest >= 0.001 else percent(rest))
    if facts.components is None:
        meaning = "It counts the classes that hold a risk, and so grows with the portfolio."
    else:
        meaning = "It counts classes that hold no risk too, and it depends on the prior."
    draw = partial(chains.k_probabilities, series=facts.k_series)
    return [
        markup.paragraph(
            f"The number of classes, k, is inferred from the data. {meaning} "
            "The premiums average over every k, so none has to be chosen."
        ),
        *picture(draw, "Bar chart of k", "The probability of each k.", is_low=True),
        markup.table(columns),
    ]


def classes(facts: Facts) -> list[Html]:
    fit, view, table, per = facts.fit, facts.view, facts.components, facts.per
    text = f"Rates are in claims {per_units(per)} of exposure"
    text += ", for a risk with an average tariff." if facts.terms else "."
    blocks = [markup.paragraph(f"{text} {spread_in_words(view) or ''}".strip())]
    if table is not None and view.classes is not None:
        k = len(table["rate"])
        columns = class_columns(table, fit.collective, per)
        blocks.append(markup.table(columns, f"The classes if k = {k}"))
        if k > 1:
            caption = "Each risk has a probability of each class. The axis magnifies the worst."
            if len(fit.portfolio) <= entries.MOST_NAMED:
                caption = "Each bar is shared among the classes by their probabilities."
            shares_of = view.classes.allocation
            blocks += picture(
                lambda ax: class_figures.allocation(ax, fit.portfolio, shares_of()),
                "Probabilities of the classes",
                caption,
            )
    return blocks + picture(
        lambda ax: class_figures.mixing_distribution(
            ax, view.mixing_cdf, fit.collective, 0.95, per
        ),
        "The distribution of true claim rates",
        "How true rates are spread over the risks. Where the curve is steep, risks cluster.",
    )


def settings(facts: Facts) -> list[Html]:
    fit, run = facts.fit, facts.view.monitored.run
    chains, draws = facts.view.monitored.shape
    options: dict[str, object] = {"chains": chains, "draws": draws}
    made = f"Made with ratemix {__version__}."
    if run is not None:
        options |= {"moves": run.options.moves, "warmup": run.warmup, "thin": run.thin}
        made = f"Sampled with ratemix {run.version} on its {run.kernel} kernel."
        made += " The same version and kernel give the same draws."
    options |= {} if facts.view.options.quadrature else {"quadrature": False}
    options["rng"] = facts.view.options.seed
    arguments = ["portfolio", f"model=rm.{fit.model!r}"]
    book = facts.view.book
    if book.effects:
        effects = (f"{name!r}: rm.{effect!r}" for name, effect in book.effects.items())
        arguments.append(f"effects={{{', '.join(effects)}}}")
    if book.has_trend != has_drift(fit.model):
        arguments.append(f"trend={book.has_trend}")
    made += " The portfolio is the one described under Data."
    arguments += [f"{name}={value!r}" for name, value in options.items()]
    call = ["fit = rm.fit(", *(f"    {argument}," for argument in arguments), ")"]
    return [markup.code(["import ratemix as rm", "", *call]), markup.note(made)]
