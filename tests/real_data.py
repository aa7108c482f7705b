"""The real data sets, which are not part of the repository."""

import os
from pathlib import Path

import pytest

FOLDER = Path(os.environ.get("RATEMIX_DATA", Path(__file__).parents[2] / "shared" / "data"))


def data_file(name):
    """The path of a real data set. Skips the test where the file is absent."""
    path = FOLDER / name
    if not path.exists():
        pytest.skip(f"the real data set {name} is absent; set RATEMIX_DATA to its folder")
    return path
