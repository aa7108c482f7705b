"""The data as they are: claims, and claims per unit of exposure."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ratemix._data.portfolio import Portfolio
from ratemix._output.figures import canvas, entries
from ratemix._utils.arrays import Floats, Integers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 50
_MOST_LABELLED = 20


def claims(ax: "Axes", portfolio: Portfolio) -> None:
    """A bar for each risk, or for a large portfolio the risks by their number of claims."""
    if portfolio.risks == len(portfolio) <= entries.MOST_NAMED:
        kind, labels = entries.names(portfolio)
        ax.bar(range(len(portfolio)), portfolio.counts, color=canvas.BLUE)
        canvas.label_places(ax, labels)
        canvas.whole_ticks(ax.yaxis)
        ax.set(xlabel=kind, ylabel="Claims", ylim=(0, max(portfolio.counts.max(), 1) * 1.05))
    else:
        canvas.whole_ticks(ax.xaxis)
        _risks_by_count(ax, portfolio.counts, portfolio.multiplicity, 1.0)
        ax.set_xlabel("Claims of a risk")


def rates(ax: "Axes", portfolio: Portfolio, per: float = 1.0) -> None:
    """Observed rates by risk, or for a large portfolio against exposure."""
    observed, exposed = per * entries.observed_rates(portfolio), entries.exposed(portfolio)
    exposure, risks = portfolio.exposure[exposed], portfolio.multiplicity[exposed]
    pooled = per * portfolio.total_count / portfolio.total_exposure if len(exposed) else np.nan
    line: Callable[..., object] = ax.axhline
    if not len(exposed) or portfolio.risks == len(portfolio) <= entries.MOST_NAMED:
        kind, labels = entries.names(portfolio)
        areas = 8 + 70 * exposure / exposure.max(initial=0)
        label = "observed; larger with more exposure"
        ax.scatter(exposed, observed[exposed], areas, canvas.BLUE, linewidths=0, label=label)
        canvas.label_places(ax, labels)
        ax.set(xlabel=kind, ylabel=canvas.rate_label(per))
        canvas.scale_to(ax, "y", observed[exposed], pooled)
    elif not np.ptp(exposure):
        _risks_by_count(ax, portfolio.counts[exposed], risks, exposure[0] / per)
        ax.set_xlabel(canvas.rate_label(per))
        line = ax.axvline
    else:
        shown, areas = entries.representatives(exposure, observed[exposed], risks)
        ax.scatter(
            exposure[shown], observed[exposed][shown], areas, canvas.BLUE, alpha=0.5,
            linewidths=0, label="observed; larger with more risks",
        )  # fmt: skip
        ax.set(xlabel="Exposure of a risk", ylabel=canvas.rate_label(per))
        canvas.scale_to(ax, "x", exposure, exposure.min())
        canvas.scale_to(ax, "y", observed[exposed], pooled)
    line(pooled, color=canvas.ORANGE, linestyle="--", linewidth=1.2, label="whole portfolio")
    canvas.legend(ax)


def _risks_by_count(ax: "Axes", counts: Integers, risks: Integers, exposure: float) -> None:
    width = int(counts.max()) // _MOST_BARS + 1
    heights: Floats = np.bincount(counts // width, risks).astype(float)
    centres = np.arange(len(heights)) * width + (width - 1) / 2
    bars = ax.bar(centres / exposure, heights, 0.85 * width / exposure, color=canvas.BLUE)
    if len(heights) <= _MOST_LABELLED:
        ax.bar_label(bars, [f"{x:,.0f}" if x else "" for x in heights], fontsize="x-small")
        if exposure == 1:
            ax.set_xticks(centres)
    ax.set_ylabel("Risks")
    canvas.whole_ticks(ax.yaxis)
    canvas.scale_to(ax, "y", np.r_[0, heights], max(heights[heights > 0].min(initial=np.inf), 1))
