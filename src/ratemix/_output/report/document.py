"""Puts the report's sections in order, and writes the page."""

import os

from ratemix._data.origin import counted
from ratemix._output.figures import Plots
from ratemix._output.fit_view import Fitted, FitView
from ratemix._output.report import markup, sections
from ratemix._output.report.facts import Facts
from ratemix._output.report.finding import finding
from ratemix._output.report.pictures import missing_extra
from ratemix._output.report.premium_section import premiums
from ratemix._utils.atomic import replacing
from ratemix._utils.silence import ignoring_warnings
from ratemix._utils.table import Table


def write_report(
    view: FitView,
    plot: Plots,
    path: str | os.PathLike[str],
    rival: Fitted | None,
    comparison: Table | None,
) -> None:
    """Write the page. `comparison` has a row for the fit and for its `rival`; both may be None."""
    # The page itself states the doubts.
    with replacing(path) as file, ignoring_warnings("only .* draws have k", r"ratemix\._output"):
        page = _page(Facts(view, plot, rival, comparison))
        file.write(page.encode(errors="backslashreplace"))


def _page(facts: Facts) -> str:
    portfolio, missing = facts.fit.portfolio, missing_extra()
    return markup.page(
        "Experience rating report",
        f"{counted(portfolio.risks, 'risk')} with {counted(portfolio.total_count, 'claim')}",
        {
            "Finding": finding(facts) + ([markup.note(missing)] if missing else []),
            "Data": sections.data(facts),
            "Number of risk classes": sections.number_of_classes(facts),
            "Risk classes" if facts.components else "Spread of rates": sections.classes(facts),
            "Premiums": premiums(facts),
            "Fit to the data": sections.goodness_of_fit(facts),
            "Comparison with Gamma-Poisson": sections.comparison(facts),
            "Diagnostics": sections.diagnostics(facts),
            "Settings that reproduce this fit": sections.settings(facts),
        },
    )
