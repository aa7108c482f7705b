"""Premiums, the fit of the frequencies, and the bonus-malus scale."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ratemix._data.portfolio import Portfolio
from ratemix._output.figures import canvas, entries
from ratemix._utils.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def premiums(
    ax: "Axes", portfolio: Portfolio, table: Table, collective: float, per: float = 1.0
) -> None:
    """Observed rates beside premiums. A small portfolio's `table` has 95% intervals."""
    table = Table({name: per * table[name] for name in ("rate", "low", "high") if name in table})
    table["observed"], collective = per * entries.observed_rates(portfolio), per * collective
    ax.axhline(collective, color=canvas.GREY, linestyle=":", linewidth=1.2, label="collective rate")
    if len(portfolio) <= entries.MOST_NAMED:
        _premiums_by_entry(ax, portfolio, table, collective)
        ax.set_ylabel(canvas.rate_label(per))
    else:
        _premiums_by_observed_rate(ax, portfolio, table, collective)
        ax.set_xlabel(f"Observed {canvas.rate_label(per).lower()}")
        ax.set_ylabel("Premium, in the same unit")
    canvas.legend(ax)


def goodness_of_fit(ax: "Axes", table: Table) -> None:
    """Observed numbers of risks over the expected, from a table at level 0.95."""
    places = np.arange(len(table["observed"]))
    ax.bar(
        places, table["high"] - table["low"], 0.5, table["low"], color=canvas.BLUE, alpha=0.25,
        label="95% of simulated portfolios",
    )  # fmt: skip
    ax.hlines(table["expected"], places - 0.25, places + 0.25, canvas.BLUE, label="expected")
    ax.plot(
        places, table["observed"], "o", color=canvas.ORANGE, markersize=5, clip_on=False,
        label="observed",
    )  # fmt: skip
    canvas.label_places(ax, claim_ranges(table))
    canvas.whole_ticks(ax.yaxis)
    values = np.r_[0, table["high"], table["observed"]]
    canvas.scale_to(ax, "y", values, max(table["expected"].min(), 2))
    ax.use_sticky_edges = False
    ax.autoscale_view()
    ax.set(xlabel="Claims of a risk", ylabel="Risks", ylim=(0, None))
    canvas.legend(ax)


def claim_ranges(table: Table) -> list[str]:
    """The classes of a table of frequencies, such as "0", "1-4" and "5+"."""
    return [
        f"{first}+" if math.isinf(last) else f"{first}" if first == last else f"{first}-{last:.0f}"
        for first, last in zip(table["claims_from"], table["claims_to"], strict=True)
    ]


def bonus_malus(ax: "Axes", table: Table) -> None:
    """A line over the years for each number of claims."""
    years, claims = np.unique(table["years"]), np.unique(table["claims"])
    relativity = table["relativity"].reshape(len(years), len(claims))
    ax.axhline(1, color=canvas.GREY, linestyle=":", linewidth=1.2)
    lines = [
        ax.plot(years, column, "o-", color=colour, markersize=3.5)[0]
        for column, colour in zip(relativity.T, canvas.ordered_colours(len(claims)), strict=True)
    ]
    names = ["0 claims", *map(str, claims[1:-1]), f"{claims[-1]} or more"]
    canvas.whole_ticks(ax.xaxis)
    ax.set(xlabel="Years insured", ylabel="Premium relative to a new risk's")
    if relativity.max() > 10 * relativity.min() > 0:
        canvas.log_scale(ax, "y")
    canvas.ordered_legend(ax, lines, names)


def _premiums_by_entry(ax: "Axes", portfolio: Portfolio, table: Table, collective: float) -> None:
    kind, labels = entries.names(portfolio)
    order, places = np.argsort(table["rate"], kind="stable"), np.arange(len(portfolio))
    rate, observed = table["rate"][order], table["observed"][order]
    size = 6 if len(portfolio) <= canvas.MOST_LABELS else 3.5
    ax.bar(
        places, (table["high"] - table["low"])[order], 0.7, table["low"][order],
        color=canvas.BLUE, alpha=0.2, label="95% interval",
    )  # fmt: skip
    ax.vlines(places, observed, rate, canvas.ORANGE, linewidth=0.6)
    ax.plot(places, observed, "o", color=canvas.ORANGE, fillstyle="none", ms=size, label="observed")
    ax.plot(places, rate, "o", color=canvas.BLUE, ms=size, label="premium")
    ax.use_sticky_edges = False
    ax.margins(x=0.02)
    canvas.label_places(ax, [labels[entry] for entry in order])
    canvas.scale_to(ax, "y", np.r_[0, np.nan_to_num(observed)], collective)
    is_reordered = bool((order != places).any())
    ax.set_xlabel(f"{kind}, in order of premium" if is_reordered else kind)


def _premiums_by_observed_rate(
    ax: "Axes", portfolio: Portfolio, table: Table, collective: float
) -> None:
    exposed = entries.exposed(portfolio)
    observed, rate = table["observed"][exposed], table["rate"][exposed]
    shown, areas = entries.representatives(observed, rate, portfolio.multiplicity[exposed])
    ax.scatter(
        observed[shown], rate[shown], areas, canvas.BLUE, alpha=0.5, linewidths=0,
        label="premium; larger with more risks",
    )  # fmt: skip
    canvas.scale_to(ax, "x", observed, collective)
    canvas.scale_to(ax, "y", rate, collective)
    low, high = ax.get_ylim()
    ax.set(xlim=ax.get_xlim(), ylim=(low, high))
    own = np.geomspace(max(low, high * 1e-6), high, 200)  # a curve if only one axis is logarithmic
    ax.plot(own, own, "--", color=canvas.ORANGE, linewidth=1.2, label="observed rate")
