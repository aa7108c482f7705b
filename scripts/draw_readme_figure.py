"""Draws the README's figure, docs/images/demo.png, from the demo's simulated portfolio."""

from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import ratemix as rm
from ratemix._cli.demo_command import simulated_portfolio

PATH = Path(__file__).parents[1] / "docs" / "images" / "demo.png"


def main() -> None:
    fit = rm.fit(simulated_portfolio(), rng=1)
    figure = Figure((10, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[1, 2])
    fit.plot.k_probabilities(left)
    fit.plot.premiums(right)
    PATH.parent.mkdir(exist_ok=True)
    figure.savefig(PATH, dpi=130)
    # A palette makes the file much smaller. Pillow comes with matplotlib.
    with Image.open(PATH) as image:
        small = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(PATH, optimize=True)


if __name__ == "__main__":
    main()
