"""Draws the README's figure, docs/images/demo.png, from the book of `ratemix demo --model auto`."""

from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import ratemix as rm
from ratemix._cli.demo_command import simulated_book

PATH = Path(__file__).parents[1] / "docs" / "images" / "demo.png"


def main() -> None:
    fit = rm.fit(simulated_book(), model="auto", rng=1)
    figure = Figure((11, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    fit.plot.tariff(left, factor="vehicle_age")
    fit.plot.path(right, id=fit.portfolio.ids[fit.portfolio.counts.argmax()])
    PATH.parent.mkdir(exist_ok=True)
    figure.savefig(PATH, dpi=130)
    # A palette makes the file much smaller. Pillow comes with matplotlib.
    with Image.open(PATH) as image:
        small = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(PATH, optimize=True)


if __name__ == "__main__":
    main()
