"""The lift chart of a back-test."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ratemix._evaluation.hold_out import BANDS, Lift
from ratemix._output.figures import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "osD^v<>"


def lift_chart(lift: Lift, rows: Mapping[str, int], ax: "Axes | None") -> "Axes":
    """The observed and the forecast rate in each band, for the named rows of `lift`."""
    ax, bands, named = canvas.axes(ax), np.arange(1, BANDS + 1), []
    for place, (name, row) in enumerate(rows.items()):
        colour = canvas.CATEGORIES[place % len(canvas.CATEGORIES)]
        marker = _MARKERS[place % len(_MARKERS)]
        (line,) = ax.plot(bands, lift.expected[row], color=colour)
        (points,) = ax.plot(bands, lift.observed[row], marker, color=colour, fillstyle="none")
        named += [(line, f"{name}, forecast"), (points, f"{name}, observed")]
    ax.set_xticks(bands)
    ax.set_xlabel("Tenth of the held-out exposure, from each model's cheapest to its dearest")
    ax.set_ylabel("Claims per unit of exposure")
    values = np.array(lift)[:, list(rows.values())]
    canvas.scale_to(ax, "y", values, float(np.median(values)))
    canvas.legend(ax, named, columns=2)
    return ax
