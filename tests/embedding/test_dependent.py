"""A package that depends on ratemix installs, runs and type-checks."""

import os
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import pytest

MISUSE = """\
import ratemix as rm
rm.fit([1, 2], model="gamma").components()
rm.Mixture(k_max="ten")
"""


def python(*arguments, site):
    """Runs Python beside `site`, away from the checkout, with that folder's packages in reach."""
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=site.parent,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dependent")
    project = shutil.copytree(Path(__file__).with_name("dependent"), folder / "project")
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    site = folder / "site"
    result = python("-m", "pip", "install", *offline, "--target", site, project, site=site)
    assert result.returncode == 0, result.stderr
    return site


def test_the_package_says_that_it_is_typed():
    assert files("ratemix").joinpath("py.typed").is_file()


def test_it_runs(site):
    program = "from tariff import *; print(*prices(fit_book([100, 900], [100, 100]), 50))"
    result = python("-c", program, site=site)
    assert result.returncode == 0, result.stderr
    assert [float(price) for price in result.stdout.split()] == pytest.approx([50, 450], rel=0.05)


def test_it_type_checks_and_misuse_does_not(site):
    (site.parent / "misuse.py").write_text(MISUSE)
    settings = ["--config-file", "project/pyproject.toml"]
    result = python("-m", "mypy", *settings, "project/src/tariff", "misuse.py", site=site)
    errors = [line.partition(": ")[0] for line in result.stdout.splitlines() if ": error:" in line]
    assert errors == ["misuse.py:2", "misuse.py:3"], result.stdout + result.stderr
