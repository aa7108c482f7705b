"""Checks an installed ratemix with a real fit, from a CSV file to saved results and prices.

It starts no other process, so that under an emulator all of it is emulated.
"""

import argparse
import contextlib
import csv
import io
import json
import platform
import sys
import tempfile
from importlib import metadata
from pathlib import Path
from unittest import mock

import numpy as np
from numpy.testing import assert_allclose, assert_array_less, assert_equal

import ratemix as rm
from ratemix._core.vector import chosen_kernel

RATES = np.repeat([0.5, 4.0], 20)
EXPOSURE = np.linspace(20, 60, len(RATES)).round()
COUNTS = np.random.default_rng(1).poisson(RATES * EXPOSURE)
RATE_TOLERANCE = 0.3  # the two classes are a factor of 8 apart


def command_line(*arguments: str) -> str:
    """The standard output of the installed `ratemix` command."""
    (script,) = metadata.entry_points(group="console_scripts", name="ratemix")
    output = io.StringIO()
    with mock.patch("sys.argv", ["ratemix", *arguments]), contextlib.redirect_stdout(output):
        status = script.load()()
    assert_equal(status or 0, 0)
    return output.getvalue()


def check_command_line(folder: Path) -> None:
    book, results = folder / "book.csv", folder / "results"
    rows = np.column_stack([COUNTS, EXPOSURE])
    np.savetxt(book, rows, fmt="%d", delimiter=",", header="claims,exposure", comments="")
    printed = command_line("fit", str(book), "--seed", "1", "--json", "--out", str(results))
    summary = json.loads(printed)
    assert_equal([summary["risks"], summary["total_count"]], [len(COUNTS), COUNTS.sum()])
    assert_equal(max(summary["k_probabilities"], key=summary["k_probabilities"].get), "2")
    with (results / "premiums.csv").open(encoding="utf-8-sig", newline="") as file:
        rates = [float(row["blended_rate"]) for row in csv.DictReader(file)]
    assert_allclose(rates, RATES, rtol=RATE_TOLERANCE)


def check_library(folder: Path) -> None:
    fit = rm.fit(COUNTS, EXPOSURE, rng=1)
    assert_equal(fit.diagnostics().converged, True)
    assert_allclose(fit.components()["rate"], np.unique(RATES), rtol=RATE_TOLERANCE)
    assert_allclose(fit.predict(EXPOSURE, rng=1).total.mean(), COUNTS.sum(), rtol=0.05)
    assert_allclose(fit.goodness_of_fit().table["expected"].sum(), len(COUNTS), rtol=0.01)
    assert_array_less(0, fit.bonus_malus()["relativity"])
    fit.save(folder / "saved")
    assert_equal(rm.load(folder / "saved").premiums()["rate"], fit.premiums()["rate"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", help="the kernel that this processor should get")
    expected_kernel = parser.parse_args().kernel
    if not Path(rm.__file__).resolve().is_relative_to(Path(sys.prefix).resolve()):
        sys.exit(f"{rm.__file__} is not part of this environment")
    if expected_kernel:
        assert_equal(chosen_kernel(), expected_kernel)
    with tempfile.TemporaryDirectory() as folder:
        check_command_line(Path(folder))
        check_library(Path(folder))
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy"))
    print(f"Fitted on Python {platform.python_version()}, {versions}, {chosen_kernel()} kernel.")


if __name__ == "__main__":
    main()
