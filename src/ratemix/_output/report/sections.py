"""The sections on the data, the classes, the checks and the settings."""

from functools import partial

import numpy as np

from ratemix._diagnostics.diagnostics import NAMES
from ratemix._output.figures import entries, pricing
from ratemix._output.report import markup
from ratemix._output.report.facts import Facts, multiple, percent, rounded
from ratemix._output.report.finding import comparison_in_words, fit_in_words
from ratemix._output.report.markup import Html
from ratemix._output.report.pictures import picture
from ratemix._version import __version__

_LEAST_LISTED = 0.005  # of a k's probability
_MOST_LISTED = 15


def data(facts: Facts) -> list[Html]:
    portfolio, plot = facts.fit.portfolio, facts.plot
    exposure, claims = portfolio.total_exposure, portfolio.total_count
    totals = {
        "Risks": [f"{portfolio.risks:,}"],
        "Claims": [f"{claims:,}"],
        "Exposure": [rounded(exposure, 4)],
        "Claims per unit": [rounded(claims / exposure) if exposure else "-"],
    }
    blocks = [markup.table(totals)]
    if portfolio._source:
        blocks.append(markup.note(portfolio._source))
    blocks += picture(plot.claims, "The claims of the risks", "The claims that were observed.")
    if np.ptp(portfolio.exposure):  # or else it is the same picture again
        caption = "The less exposure there is behind an observed rate, the more of it is chance."
        blocks += picture(plot.rates, "Observed claim rates", caption)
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
    return [
        markup.paragraph(
            f"The number of classes, k, is inferred from the data. {meaning} "
            "The premiums average over every k, so none has to be chosen."
        ),
        *picture(facts.plot.k_probabilities, "Bar chart of k", "The probability of each k."),
        markup.table(columns),
    ]


def classes(facts: Facts) -> list[Html]:
    fit, table = facts.fit, facts.components
    blocks = []
    if table is not None:
        k = len(table["rate"])
        rates = zip(table["rate_low"], table["rate_high"], strict=True)
        shares = list(map(_shares, table["weight"], table["weight_low"], table["weight_high"]))
        least = 1e-4 * fit.collective  # an interval that starts below this starts at 0
        columns = {
            "Class": [str(j + 1) for j in range(k)],
            "Claim rate": [rounded(rate) for rate in table["rate"]],
            "95% interval": [f"{rounded(a * (a > least))} to {rounded(b)}" for a, b in rates],
            "Relativity": [multiple(rate / fit.collective) for rate in table["rate"]],
            "Share of risks": [share for share, _ in shares],
            "Its 95% interval": [interval for _, interval in shares],
        }
        blocks.append(markup.table(columns, f"The classes if k = {k}"))
        if k > 1:
            caption = "Each risk has a probability of each class. The axis magnifies the worst."
            if len(fit.portfolio) <= entries.MOST_NAMED:
                caption = "Each bar is shared among the classes by their probabilities."
            blocks += picture(facts.plot.allocation, "Probabilities of the classes", caption)
    return blocks + picture(
        facts.plot.mixing_distribution,
        "The distribution of true claim rates",
        "How true rates are spread over the risks. Where the curve is steep, risks cluster.",
    )


def goodness_of_fit(facts: Facts) -> list[Html]:
    table, p = facts.goodness.table, facts.goodness.p_values
    ranges = zip(table["low"], table["high"], strict=True)
    columns = {
        "Claims": pricing.claim_ranges(table),
        "Risks observed": [f"{risks:,}" for risks in table["observed"]],
        "Expected": [f"{risks:,.1f}" for risks in table["expected"]],
        "95% range": [f"{low:,} to {high:,}" for low, high in ranges],
    }
    return [
        markup.paragraph(fit_in_words(facts)),
        *picture(
            partial(pricing.goodness_of_fit, table=table),
            "Observed against expected frequencies",
            "If the model fits, nearly every dot lies in its range.",
        ),
        markup.table(columns),
        markup.note(
            f"Posterior predictive p-values: frequencies {p['frequencies']:.2f}, claim-free risks "
            f"{p['zeros']:.2f}, largest count {p['largest']:.2f}. Near 0 is a misfit, and so is "
            "near 1 for the last two."
        ),
    ]


def comparison(facts: Facts) -> list[Html]:
    table = facts.comparison
    if table is None:
        return []
    columns = {
        "Model": ["This model", "Gamma-Poisson"],
        "Score": [f"{x:,.1f}" for x in table["elpd"]],
        "Behind the best": [f"{abs(x):,.1f}" for x in table["difference"]],
        "Standard error": [f"{x:,.1f}" for x in table["difference_se"]],
        "Weight in a blend": [f"{x:.0%}" for x in table["weight"]],
    }
    text = (
        "The score is the log probability of each risk's claims as predicted from all the other "
        "risks, summed. Higher is better."
    )
    if unreliable := table["unreliable"].max():
        text += f" For {unreliable:,} of the risks it could not be estimated reliably."
    return [markup.paragraph(comparison_in_words(table)), markup.table(columns), markup.note(text)]


def diagnostics(facts: Facts) -> list[Html]:
    found, probability = facts.fit.diagnostics(), facts.k_probability
    if facts.view.monitored.run is None:
        text = "This model needs no Markov chain: its draws are independent."
    else:
        text = (
            "The results are averages over random draws. The draws can be trusted when chains "
            "that started apart agree, so that R-hat is near 1, and when their effective size, "
            "the number of independent draws that they are worth, is 400 or more."
        )
    headings = ["Quantity", "Mean", "Spread", "Error of the mean", "R-hat"]
    headings += ["Effective size", "In the tails"]
    columns = dict(zip(headings, (cells[1:] for cells in found._columns()), strict=True))
    columns["Quantity"] = [NAMES[name].removeprefix("the ") for name in columns["Quantity"]]
    blocks = [markup.paragraph(text), markup.verdict(found._verdict(), found.warnings)]
    blocks += [markup.table(columns), *map(markup.note, found._notes())]
    if probability is not None and probability.max() < 1:
        caption = "Sound chains look alike, and show no trend."
        blocks += picture(facts.plot.k_trace, "The trace of k in each chain", caption)
    return blocks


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
    arguments += [f"{name}={value!r}" for name, value in options.items()]
    call = ["fit = rm.fit(", *(f"    {argument}," for argument in arguments), ")"]
    return [markup.code(["import ratemix as rm", "", *call]), markup.note(made)]


def _shares(mean: float, low: float, high: float) -> tuple[str, str]:
    """A class's share and its interval, with more decimals for a rare class."""
    spec = ".1%" if mean >= 0.005 else ".3%"
    return format(mean, spec), f"{low:{spec}} to {high:{spec}}"
