"""Figures as images inside the page."""

import base64
import io
import threading
from collections.abc import Callable
from typing import Any

from ratemix._output.figures import canvas
from ratemix._output.report import markup
from ratemix._utils.extras import import_extra
from ratemix._utils.silence import ignoring_underflow

_SIZE = (6.0, 3.4)  # inches; small, so that the lettering is still legible on a phone
_LOW_SIZE = (6.0, 2.8)
_LARGEST_SVG = 300_000  # bytes; with a PNG in its place, a page's figures stay far below 5 MB
_PNG_DPI = 170
# Text stays text, for the browser to find its glyphs, and the same fit gives the same bytes.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "ratemix"}
# Where matplotlib has this font, naming it spares a warning about glyphs that the browser draws.
_FONT_OF_EVERY_GLYPH = "Last Resort High-Efficiency"
_styling = threading.Lock()  # matplotlib's style is global


def missing_extra() -> str | None:
    """How to get the figures, if they cannot be drawn."""
    try:
        import_extra("matplotlib.figure", "plot", "drawing them")
    except ImportError as error:
        return f"This report has no figures, because {error}"
    return None


@ignoring_underflow()
def picture(
    draw: Callable[..., Any], description: str, caption: str, *, is_low: bool = False
) -> list[markup.Html]:
    """The figure that `draw` puts on the axes that it is given; nothing without matplotlib."""
    if missing_extra():
        return []
    from matplotlib import font_manager, style
    from matplotlib.figure import Figure

    fonts = {_FONT_OF_EVERY_GLYPH} & {font.name for font in font_manager.fontManager.ttflist}
    with _styling, style.context(["default", {**_STYLE, "font.family": ["sans-serif", *fonts]}]):
        size = _LOW_SIZE if is_low else _SIZE
        figure = Figure(size, layout="constrained")  # without pyplot, so no window opens
        draw(canvas.axes(figure.add_subplot()))
        kind, image = "svg+xml", io.BytesIO()
        figure.savefig(image, format="svg", metadata={"Date": None})
        if image.tell() > _LARGEST_SVG:
            kind, image = "png", io.BytesIO()
            figure.savefig(image, format="png", dpi=_PNG_DPI)
    source = f"data:image/{kind};base64,{base64.b64encode(image.getvalue()).decode()}"
    return [markup.figure(source, description, caption)]
