"""How rates are spread over the risks, and which risk is in which class."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ratemix._data.portfolio import Portfolio
from ratemix._output.figures import canvas, entries
from ratemix._utils.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SLICES = 400
_SHOWN_SHARES = (0.01, 0.5, 0.995)  # of the mixing distribution
_SKEWED = 25  # the top over the median


def allocation(ax: "Axes", portfolio: Portfolio, probability: Floats) -> None:
    """Stacked probabilities, from an array of shape (entries, k)."""
    k = probability.shape[1]
    colours = canvas.ordered_colours(k)
    if len(portfolio) <= entries.MOST_NAMED:
        kind, labels = entries.names(portfolio)
        bottoms = probability.cumsum(axis=1) - probability
        width = 0.9 if len(labels) <= canvas.MOST_LABELS else 1.0  # hairline gaps shimmer
        layers = [
            ax.bar(range(len(labels)), probability[:, j], width, bottoms[:, j], color=colours[j])[0]
            for j in range(k)
        ]
        canvas.label_places(ax, labels)
        ax.set(xlabel=kind, xlim=(-0.6, len(labels) - 0.4))
    else:
        order = np.argsort(-np.einsum("ej,j->e", probability, np.arange(k)))
        risks = np.cumsum(portfolio.multiplicity[order])
        # The rare bad classes show only on an axis that magnifies the worst risks.
        shares = np.geomspace(1, 1 / max(risks[-1], 2), _SLICES)
        chosen = order[np.searchsorted(risks, np.maximum(shares * risks[-1], 1).round())]
        layers = list(ax.stackplot(shares, probability[chosen].T, colors=colours, linewidth=0))
        ax.set(xscale="log", xlim=(1, shares[-1]))
        ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
        ax.xaxis.set_minor_formatter("")
        ax.set_xlabel("Risks from best to worst: the share that are at least as bad")
    ax.set(ylabel=f"Probability of each class, if k = {k}", ylim=(0, 1))
    names = ["class 1, the lowest rate", *map(str, range(2, k + 1))]
    canvas.ordered_legend(ax, layers, names)


def mixing_distribution(
    ax: "Axes", cdf: Callable[[Floats], Floats], collective: float, level: float, per: float = 1.0
) -> None:
    """The distribution function with a pointwise band. `cdf` gives a row for each draw."""
    wide = max(collective, 1e-290) * np.geomspace(1e-8, 1e4, 145)
    places = np.searchsorted(cdf(wide).mean(axis=0), _SHOWN_SHARES)
    bottom, median, top = wide[places.clip(max=len(wide) - 1)]
    is_skewed = top > _SKEWED * median
    if is_skewed:
        rates = np.geomspace(max(bottom / 2, top * 1e-6), 1.1 * top, _SLICES)
    else:
        rates = np.linspace(0, 1.1 * top, _SLICES)
    draws, rates, collective = cdf(rates), per * rates, per * collective
    low, high = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
    ax.plot(rates, draws.mean(axis=0), color=canvas.BLUE, label="posterior mean")
    band = f"{100 * level:g}% band"
    ax.fill_between(rates, low, high, color=canvas.BLUE, alpha=0.2, linewidth=0, label=band)
    ax.axvline(collective, color=canvas.GREY, linestyle=":", linewidth=1.2, label="collective rate")
    ax.yaxis.set_major_formatter("{x:.0%}")
    ax.set(
        xlabel=f"True rate, in {canvas.rate_label(per).lower()}",
        ylabel="Risks with this rate or less",
        xlim=(rates[0], rates[-1]),
        ylim=(0, 1.02),
    )
    if is_skewed:
        canvas.log_scale(ax, "x")
    else:
        canvas.plain_ticks(ax.xaxis)
    canvas.legend(ax)
