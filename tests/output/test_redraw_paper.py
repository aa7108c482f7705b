"""The script is run as a user would run it, and its tables are held against the paper's."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.real_data import data_file

SCRIPT = Path(__file__).parents[2] / "scripts" / "redraw_paper.py"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    pytest.importorskip("matplotlib")
    folder = tmp_path_factory.mktemp("paper")
    arguments = [SCRIPT, data_file("norberg.csv"), "--out", folder, "--draws", 40_000]
    subprocess.run([sys.executable, *map(str, arguments)], check=True)
    return folder


def test_the_tables_are_the_papers(folder):
    """The tolerances allow for the paper's Monte Carlo error, and for its unstated prior."""
    order, acceptance, two, three = (
        np.genfromtxt(path, delimiter=",", names=True) for path in sorted(folder.glob("*.csv"))
    )
    assert order["probability"][:5] == pytest.approx([0, 0.595, 0.291, 0.086, 0.023], abs=0.035)
    assert acceptance["acceptance"] == pytest.approx([0.077, 0.055, 0.066], abs=0.005)
    assert two["rate"] == pytest.approx([0.731, 1.896], abs=0.06)
    assert two["weight"] == pytest.approx([0.636, 0.363], abs=0.06)
    assert three["rate"] == pytest.approx([0.462, 1.115, 2.481], abs=0.12)
    assert three["weight"] == pytest.approx([0.299, 0.495, 0.204], abs=0.12)


def test_each_of_the_five_figures_shows_data(folder):
    from matplotlib.image import imread

    images = [imread(path)[..., :3] for path in folder.glob("*.png")]
    assert len(images) == 5
    # Axes and lettering are grey, so only data have colour.
    assert all((np.ptp(image, axis=2) > 0.2).mean() > 0.002 for image in images)
