import runpy
import sys
from pathlib import Path

import pytest

from tests.real_data import data_file

SCRIPT = Path(__file__).parents[2] / "scripts" / "redraw_paper.py"


@pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")
def test_it_writes_five_figures_and_four_tables(tmp_path, monkeypatch):
    figure = pytest.importorskip("matplotlib.figure").Figure
    # Rendering is slow, and the tests of each figure cover it.
    monkeypatch.setattr(figure, "savefig", lambda self, path, **_: path.touch())
    arguments = [data_file("norberg.csv"), "--out", tmp_path, "--draws", 200]
    monkeypatch.setattr(sys, "argv", ["redraw_paper.py", *map(str, arguments)])
    runpy.run_path(str(SCRIPT), run_name="__main__")
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".csv"] * 4 + [".png"] * 5
