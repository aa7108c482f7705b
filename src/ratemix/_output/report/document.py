"""Puts the report's sections in order, and writes the page."""

import os
from collections.abc import Callable

from ratemix._data.origin import counted
from ratemix._output.fit_view import FitView, Rivalry
from ratemix._output.report import check_sections, markup, sections, tariff_section
from ratemix._output.report.facts import Facts
from ratemix._output.report.finding import doubts, finding
from ratemix._output.report.pictures import missing_extra
from ratemix._output.report.premium_section import premiums
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.atomic import replacing


def write_report(
    view: FitView,
    path: str | os.PathLike[str],
    per: float,
    rates_of: Callable[[Integers], Floats],
    rivalry: Rivalry | None,
) -> None:
    """Write the page. The other arguments are the fields of `Facts`."""
    with replacing(path) as file:
        file.write(_page(Facts(view, per, rates_of, rivalry)).encode(errors="backslashreplace"))


def _page(facts: Facts) -> str:
    portfolio, missing = facts.fit.portfolio, missing_extra()
    return markup.page(
        "Experience rating report",
        f"{counted(portfolio.risks, 'risk')} with {counted(portfolio.total_count, 'claim')}",
        {
            "Doubts": doubts(facts),
            "Finding": finding(facts) + ([markup.note(missing)] if missing else []),
            "Premiums": premiums(facts),
            "Tariff": tariff_section.tariff(facts),
            "Periods": tariff_section.periods(facts),
            "Risk classes" if facts.components else "Spread of rates": sections.classes(facts),
            "Number of risk classes": sections.number_of_classes(facts),
            "Data": sections.data(facts),
            "Fit to the data": check_sections.goodness_of_fit(facts),
            "Comparison with Gamma-Poisson": check_sections.comparison(facts),
            "Checks of the computation": check_sections.diagnostics(facts),
            "Settings that reproduce this fit": sections.settings(facts),
        },
    )
