"""The report's sections that check the model and the computation."""

from functools import partial

import numpy as np

from ratemix._diagnostics.diagnostics import NAMES, Diagnostics, in_words
from ratemix._output.figures import chains, pricing
from ratemix._output.report import markup
from ratemix._output.report.facts import Facts
from ratemix._output.report.finding import comparison_in_words
from ratemix._output.report.markup import Html
from ratemix._output.report.pictures import picture
from ratemix._output.wording import NO_PROOF, multiple

_RARE = 0.01  # of simulated portfolios, that are as far out as the real one


def goodness_of_fit(facts: Facts) -> list[Html]:
    table = facts.goodness.table
    ranges = zip(table["low"], table["high"], strict=True)
    columns = {
        "Claims": pricing.claim_ranges(table),
        "Risks observed": [f"{risks:,}" for risks in table["observed"]],
        "Expected": [f"{risks:,.1f}" for risks in table["expected"]],
        "95% range": [f"{low:,} to {high:,}" for low, high in ranges],
    }
    return [
        markup.paragraph(
            "Many portfolios were simulated from the model, with the same exposures as the real "
            "one. Against them:"
        ),
        markup.bullets(_checks_in_words(facts.goodness.p_values)),
        *picture(
            partial(pricing.goodness_of_fit, table=table),
            "Observed against expected frequencies",
            "If the model fits, nearly every dot lies in its range.",
        ),
        markup.table(columns),
        markup.note(
            "A difference counts as beyond chance if under 1 in 100 simulated portfolios show as "
            "large a one. In a large portfolio that may still be too small to matter. Those that "
            "matter are listed as doubts at the top."
        ),
    ]


def _checks_in_words(p: dict[str, float]) -> list[str]:
    """A sentence for each check. `p` is the share of simulated portfolios above the real one."""
    frequencies = "are within chance of what the model expects"
    if p["frequencies"] < _RARE:
        frequencies = "differ from what the model expects, beyond chance"
    found = [f"The numbers of risks with each number of claims {frequencies}."]
    for subject, share in (
        ("The number of risks with no claims", p["zeros"]),
        ("The largest number of claims", p["largest"]),
    ):
        if 2 * min(share, 1 - share) >= _RARE:
            found.append(f"{subject} is within chance of what the model expects.")
        else:
            side = "higher" if share < 0.5 else "lower"
            found.append(f"{subject} is {side} than the model expects, beyond chance.")
    return found


def comparison(facts: Facts) -> list[Html]:
    if facts.rivalry is None:
        return []
    table = facts.rivalry.comparison
    columns = {
        "Model": ["This model", "Gamma-Poisson"],
        "Score": [f"{x:,.1f}" for x in table["elpd"]],
        "Behind the best": [f"{abs(x):,.1f}" for x in table["difference"]],
        "Standard error": [f"{x:,.1f}" for x in table["difference_se"]],
        "Weight in a blend": [f"{x:.0%}" for x in table["weight"]],
    }
    text = (
        "The score is the log probability of each risk's claims as predicted from all the other "
        "risks, summed. Higher is better. Both models have the same factors and periods."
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
    cells = {name: values for name, *values in found._columns()}
    headings = {"quantity": "Quantity", "r_hat": "R-hat", "ess_bulk": "Effective size"}
    headings["ess_tail"] = "Effective size in the tails"
    columns = {heading: cells[name] for name, heading in headings.items()}
    columns["Quantity"] = [NAMES[name].removeprefix("the ") for name in columns["Quantity"]]
    verdict = found._verdict() + (f" {NO_PROOF}" if found.converged else "")
    blocks = [markup.paragraph(text), markup.verdict(verdict, found.warnings)]
    blocks += [markup.table(columns), *map(markup.note, _notes(found))]
    if probability is not None and probability.max() < 1:
        caption = "Sound chains look alike, and show no trend."
        blocks += picture(
            partial(chains.k_trace, series=facts.k_series), "The trace of k in each chain", caption
        )
    return blocks


def _notes(found: Diagnostics) -> list[str]:
    notes = []
    if found.constant:
        notes.append(f"The same in every draw, which is no failure: {in_words(found.constant)}.")
    if found.quadrature_rows is not None:
        text = (
            f"For speed, {found.quadrature_rows:,} weighted rows stood in for the data, and the "
            "result was checked against the full data."
        )
        if found.tariff_error is not None:
            moved = multiple(max(np.ceil(100 * found.tariff_error), 1) / 100)
            text += f" No effect in the tariff moved by over {moved} of its standard deviation."
        notes.append(text)
    return notes
