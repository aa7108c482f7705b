"""The number of components: its trace, its probabilities, and the tests on it."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ratemix._diagnostics import visits
from ratemix._output.figures import canvas
from ratemix._posterior.classes import k_shares
from ratemix._utils.arrays import Integers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TRACED_DRAWS = 1200  # in all; more would merge into a block of ink
_FEWEST_TRACED = 20  # of a chain
_LEAST_PROBABILITY = 0.0005
_CLASSES = "Number of risk classes, k"


class Series(NamedTuple):
    """One fit's draws of k, shape (chains, draws), and its name."""

    name: str
    k: Integers


def k_trace(ax: "Axes", series: Sequence[Series]) -> None:
    """The chains of one fit side by side, or the first chain of each of several fits."""
    if len(series) == 1:
        panels = [(str(number), chain) for number, chain in enumerate(series[0].k, 1)]
    else:
        panels = [(name, k[0]) for name, k in series]
    most = max(_TRACED_DRAWS // len(panels), _FEWEST_TRACED)
    for place, ((_, chain), colour) in enumerate(zip(panels, cycle(canvas.CATEGORIES))):
        shown = chain[:: math.ceil(len(chain) / most)]
        edges = np.linspace(place - 0.48, place + 0.48, len(shown) + 1)
        ax.stairs(shown, edges, baseline=None, color=colour, linewidth=0.7)
    canvas.label_places(ax, [name for name, _ in panels])
    canvas.whole_ticks(ax.yaxis)
    ax.tick_params(axis="x", length=0)
    what = "Each chain" if len(series) == 1 else "The first chain of each fit"
    ax.set(
        xlabel=f"{what}, from its first draw to its last",
        ylabel=_CLASSES,
        xlim=(-0.52, len(panels) - 0.48),
        ylim=(0.5, max(ax.dataLim.ymax, 2) + 0.5),
    )


def k_probabilities(ax: "Axes", series: Sequence[Series]) -> None:
    """A bar for each k and fit."""
    width, named, likely = 0.8 / len(series), [], []
    for place, ((name, k), colour) in enumerate(zip(series, cycle(canvas.CATEGORIES))):
        probability = k_shares(k)
        centres = np.arange(1, len(probability) + 1) + (place - (len(series) - 1) / 2) * width
        named.append((ax.bar(centres, probability, width, color=colour), name))
        if len(series) == 1 and len(probability) <= canvas.MOST_LABELS:
            shares = [f"{p:.0%}" if p >= 0.005 else "" for p in probability]
            ax.bar_label(named[0][0], shares, fontsize="x-small")
            ax.margins(y=0.08)
        likely.append(np.flatnonzero(probability >= _LEAST_PROBABILITY)[-1] + 1)
    canvas.whole_ticks(ax.xaxis)
    if max(likely) <= 15:
        ax.set_xticks(range(1, max(*likely, 3) + 1))
    ax.set(xlabel=_CLASSES, ylabel="Posterior probability", xlim=(0.4, max(*likely, 3) + 0.6))
    if len(series) > 1:
        canvas.legend(ax, named)


def convergence(ax: "Axes", k: Integers) -> None:
    """The p-values of both tests, as the run goes on."""
    curves = visits.curves(k)
    ax.plot(curves.draws, curves.chi_square, color=canvas.BLUE, label="chi-square")
    label = "Kolmogorov-Smirnov"
    ax.plot(curves.draws, curves.kolmogorov_smirnov, "--", color=canvas.ORANGE, label=label)
    ax.axhline(0.05, color=canvas.GREY, linestyle=":", linewidth=1, label="0.05")
    if k.min() == k.max():
        note = f"k is {k.max()} in every draw, so there is nothing to test"
        ax.text(0.5, 0.5, note, ha="center", transform=ax.transAxes)
    canvas.whole_ticks(ax.xaxis)
    ax.set(
        xlabel="Draws so far, in each chain",
        ylabel="p-value that the chains agree on k",
        xlim=(0, k.shape[1]),
        ylim=(-0.02, 1.02),
    )
    canvas.legend(ax)
