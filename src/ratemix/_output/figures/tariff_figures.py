"""A factor's relativities, the periods' levels, and one risk's path through the periods."""

from typing import TYPE_CHECKING

import numpy as np

from ratemix._output.figures import canvas
from ratemix._output.tariff_terms import TariffTerm
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAR_SHARE = 0.22  # of the height, for the tallest bar of exposure
_MOST_STEPS = 400  # of the band of a factor with very many levels


def relativities(ax: "Axes", term: TariffTerm, level: float) -> None:
    """The relativities with their intervals, and under them a bar for each value's exposure."""
    rows, band = term.rows, f"{100 * level:g}% interval"
    is_crowded = term.kind == "levels" and term.size > canvas.MOST_LABELS
    order = np.argsort(rows["relativity"], kind="stable") if is_crowded else np.arange(term.size)
    middle, low, high, exposure = (
        rows[name][order] for name in ("relativity", "low", "high", "exposure")
    )
    is_numeric = term.kind in ("linear", "smooth")
    places = rows["value"].astype(float) if is_numeric else np.arange(term.size, dtype=float)
    if term.size > _MOST_STEPS:  # neighbours are shown as one, with the widest of their intervals
        firsts = np.linspace(0, term.size, _MOST_STEPS, endpoint=False).astype(int)
        low, high = np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)
        places, middle, exposure = places[firsts], middle[firsts], np.add.reduceat(exposure, firsts)

    ax.axhline(1, color=canvas.GREY, linestyle=":", linewidth=1.2)
    if term.kind == "levels" and not is_crowded:
        ax.plot(places, middle, "o", color=canvas.BLUE, markersize=5, label="relativity")
        ax.vlines(places, low, high, canvas.BLUE, alpha=0.3, linewidth=5, label=band)
    else:
        style = "-" if len(places) > canvas.MOST_LABELS else "o-"
        ax.plot(places, middle, style, color=canvas.BLUE, markersize=4, label="relativity")
        ax.fill_between(places, low, high, color=canvas.BLUE, alpha=0.2, linewidth=0, label=band)
    _scale_relativities(ax, np.r_[1, low, middle, high])
    _exposure_bars(ax, places, exposure)

    name = "Period" if term.kind == "trend" else term.name
    if is_crowded:
        canvas.whole_ticks(ax.xaxis)
        name = f"The {term.size:,} levels of {name}, in order of relativity"
    elif is_numeric:
        canvas.plain_ticks(ax.xaxis)
    else:
        canvas.label_places(ax, rows["value"].tolist())
        ax.set_xlim(-0.6, term.size - 0.4)
    canvas.label_x(ax, name)
    ax.set_ylabel("Relativity to the average")
    canvas.legend(ax)


def path(ax: "Axes", table: Table, name: str, level: float, per: float = 1.0) -> None:
    """A risk's premium for each period beside what it then claimed, from `risk_path`."""
    steps: Integers = table["step"] - table["step"][0]
    rate, low, high, tariff = (per * table[each] for each in ("rate", "low", "high", "tariff_rate"))
    exposed = table["exposure"] > 0
    observed = per * table["count"][exposed] / table["exposure"][exposed]
    ax.plot(steps, rate, "o-", color=canvas.BLUE, markersize=4, label="premium")
    band = f"{100 * level:g}% interval"
    ax.fill_between(steps, low, high, color=canvas.BLUE, alpha=0.2, linewidth=0, label=band)
    ax.plot(
        steps[exposed], observed, "o", color=canvas.ORANGE, fillstyle="none", clip_on=False,
        label="observed",
    )  # fmt: skip
    ax.plot(steps, tariff, ":", color=canvas.GREY, label="with no history")
    canvas.label_places(ax, table["period"].tolist(), steps)
    canvas.label_x(ax, f"Periods of risk {name}")
    ax.set(ylabel=canvas.rate_label(per), ylim=(0, None))
    canvas.plain_ticks(ax.yaxis)
    canvas.legend(ax)


def _scale_relativities(ax: "Axes", values: Floats) -> None:
    """A logarithmic axis, on which a half and a double are equally far from 1."""
    from matplotlib.ticker import MaxNLocator

    logs = np.log(values.clip(1e-6, 1e6))
    span = max(np.ptp(logs), 0.2)
    ax.set_yscale("log")
    ax.set_ylim(*np.exp([logs.min() - 1.6 * _BAR_SHARE * span, logs.min() + 1.05 * span]))
    canvas.log_scale(ax, "y")
    if span < np.log(8):
        ax.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]))


def _exposure_bars(ax: "Axes", places: Floats, exposure: Floats) -> None:
    """Bars along the foot of the axes, with their own scale on the right."""
    from matplotlib.ticker import MaxNLocator

    top = exposure.max(initial=0) or 1.0
    width = 0.8 * np.diff(places).min() if len(places) > 1 else 0.8
    limits = ax.get_ylim()
    ax.bar(
        places, _BAR_SHARE * exposure / top, width, color=canvas.GREY, alpha=0.35, linewidth=0,
        transform=ax.get_xaxis_transform(), label="exposure, on the right scale",
    )  # fmt: skip
    ax.set_ylim(limits)
    for tick in MaxNLocator(2, steps=[1, 2, 5, 10]).tick_values(0, top):
        if 0 <= tick <= 1.3 * top:
            ax.text(
                1.005, _BAR_SHARE * tick / top, f"– {canvas.plain_number(tick)}",  # noqa: RUF001
                transform=ax.transAxes, va="center", fontsize="small", color=canvas.GREY,
            )  # fmt: skip
