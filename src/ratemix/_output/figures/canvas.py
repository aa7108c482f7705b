"""What all figures share: their axes, their colours, and labels that stay plain text."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ratemix._output.wording import per_units
from ratemix._utils.extras import import_extra
from ratemix._utils.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# From Okabe and Ito's palette for colour-blind readers.
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#666666"
CATEGORIES = (BLUE, "#E69F00", "#009E73", "#CC79A7", "#56B4E9", ORANGE)
ORDERED = "viridis"  # its lightness rises steadily, so it also prints in grey
MOST_LABELS = 30

_SIZE = (7.0, 4.0)  # inches
_PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_LONGEST_LABEL = 18
_LONGEST_AXIS_NAME = 75
_MOST_IN_A_LINE = 7
_LETTERS_ACROSS = 60
_POINTS_ACROSS = 370
_MOST_SMALL_LABELS = 120
_FEW_DECADES = 200
_WIDE_RANGE = 40  # of the largest value over a typical one


def axes(ax: "Axes | None") -> "Axes":
    """The given axes, or those of a new pyplot figure."""
    if ax is None:
        pyplot = import_extra("matplotlib.pyplot", "plot", "drawing a figure")
        ax = pyplot.figure(figsize=_SIZE, layout="constrained").add_subplot()
    elif not hasattr(ax, "xaxis"):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def ordered_colours(count: int) -> NDArray[Any]:
    """Colours for an ordered series, from dark to light."""
    from matplotlib import colormaps

    return np.asarray(colormaps[ORDERED](np.linspace(0.1, 0.88, count)))


def legend(ax: "Axes", named: Sequence[tuple[Any, str]] | None = None, columns: int = 4) -> None:
    """A key above the axes, where it hides nothing."""
    handles, labels = zip(*named, strict=True) if named else ax.get_legend_handles_labels()
    # Matplotlib fills a key by columns, and people read it by rows.
    order = sorted(range(len(labels)), key=lambda place: place % columns)
    handles, labels = [handles[i] for i in order], [labels[i] for i in order]
    # The labels are set afterwards, because one that starts with "_" would be dropped.
    key = ax.legend(
        handles, ["label"] * len(labels), loc="lower left", bbox_to_anchor=(0, 1), ncols=columns,
        frameon=False, fontsize="small", borderaxespad=0.2, columnspacing=1.2, handletextpad=0.5,
    )  # fmt: skip
    for text, label in zip(key.get_texts(), labels, strict=True):
        text.set(text=printable(label), **_PLAIN_TEXT)


def ordered_legend(ax: "Axes", handles: Sequence[Any], labels: Sequence[str]) -> None:
    """A key of one line to `ordered_colours`. Of many it names some, from first to last."""
    keyed = np.unique(np.linspace(0, len(labels) - 1, _MOST_IN_A_LINE).round().astype(int))
    legend(ax, [(handles[i], labels[i]) for i in keyed], _MOST_IN_A_LINE)


def rate_label(per: float) -> str:
    """The name of an axis of rates."""
    return f"Claims {per_units(per)} of exposure"


def label_x(ax: "Axes", text: str) -> None:
    """Name the x axis with text that may be the user's."""
    ax.set_xlabel(printable(text)[:_LONGEST_AXIS_NAME], **_PLAIN_TEXT)


def label_places(ax: "Axes", labels: Sequence[str], places: NDArray[Any] | None = None) -> None:
    """Name places on the x axis, by default 0, 1, ...; each of them, unless there are hundreds."""
    step = math.ceil(len(labels) / _MOST_SMALL_LABELS)
    shown = [_shortened(printable(label)) for label in labels[::step]]
    style: dict[str, Any] = {}
    if len(shown) > MOST_LABELS:
        style = {"rotation": 90, "fontsize": min(8, _POINTS_ACROSS / len(shown))}
    elif len(shown) * (max(map(len, shown)) + 0.5) > _LETTERS_ACROSS:
        style = {"rotation": 60, "ha": "right", "rotation_mode": "anchor", "fontsize": "small"}
    ticks = range(0, len(labels), step) if places is None else places[::step]
    ax.set_xticks(ticks, shown, **_PLAIN_TEXT, **style)


def whole_ticks(axis: "Axis") -> None:
    """Ticks at whole numbers only."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter("{x:,.0f}")


def plain_ticks(axis: "Axis") -> None:
    """Spell out a linear axis's very small or large numbers: a shared factor would hit the key."""
    from matplotlib.ticker import MaxNLocator

    if not 0.01 < np.abs(axis.get_view_interval()).max() < 1e5:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda value, _: plain_number(value))


def scale_to(ax: "Axes", which: str, values: NDArray[Any], typical: float) -> None:
    """Make an axis logarithmic if its values reach far past a typical one; 0 keeps a place."""
    if not 0 < _WIDE_RANGE * typical < values.max(initial=0):
        plain_ticks(ax.xaxis if which == "x" else ax.yaxis)
    elif values.min() > 0:
        log_scale(ax, which)
    else:
        log_scale(ax, which, linear_below=10.0 ** math.floor(math.log10(typical)))


def log_scale(ax: "Axes", which: str, linear_below: float | None = None) -> None:
    """A logarithmic "x" or "y" axis with plain numbers on it, for what is already drawn."""
    from matplotlib.ticker import LogLocator

    set_scale = ax.set_xscale if which == "x" else ax.set_yscale
    axis = ax.xaxis if which == "x" else ax.yaxis
    if linear_below is None:
        set_scale("log")
        low, high = axis.get_view_interval()
        if high < _FEW_DECADES * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_minor_formatter("")
    else:
        set_scale("symlog", linthresh=linear_below, linscale=0.5)
        ax.autoscale(axis="x" if which == "x" else "y")  # the linear margin would be decades wide
    axis.set_major_formatter(lambda value, _: plain_number(value))


def plain_number(value: float) -> str:
    """A tick's label, without an exponent where it can be."""
    if 1e-7 <= value < 1e-4:
        return f"{value:.12f}".rstrip("0")
    return f"{value:,.0f}" if 1000 <= value < 1e10 else f"{value:g}"


def _shortened(label: str) -> str:
    """A label without its middle if it is long. Names often differ only at the end."""
    return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 6]}…{label[-5:]}"
