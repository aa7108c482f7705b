"""Figures. Matplotlib is imported only once one is drawn."""

from ratemix._output.figures.plots import Plots

__all__ = ["Plots"]
