"""Importing ratemix leaves the host program as it was."""

import json
import platform
import subprocess
import sys
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

REQUIRED = {"ratemix", "numpy", "scipy", "tqdm"}
PLANTED_CHANGES = {
    "random": "random.random()",
    "numpy.random": "np.random.random()",
    "warnings": "warnings.simplefilter('ignore')",
    "logging": "logging.basicConfig()",
    "signals": "signal.signal(signal.SIGTERM, print)",
    "floating-point errors": "np.seterr(all='ignore')",
}
if (sys.platform, platform.machine()) == ("linux", "x86_64"):
    PLANTED_CHANGES["floating-point mode"] = "import ctypes; ctypes.CDLL(None).fesetround(0x400)"


def effects_of(statement):
    script = Path(__file__).with_name("global_state.py")
    return json.loads(subprocess.check_output([sys.executable, "-P", script, statement]))


@pytest.fixture(scope="module")
def importing():
    return effects_of("import ratemix")


def test_import_changes_no_global_state(importing):
    assert importing["changed"] == []


def test_import_loads_no_optional_package(importing):
    assert "ratemix" in importing["loaded"]
    installed = set(packages_distributions()) - sys.stdlib_module_names
    by_scipy = effects_of("import scipy")["loaded"]  # such as Cython, wherever it is installed
    assert installed.intersection(importing["loaded"]) <= REQUIRED.union(by_scipy)


def test_import_leaves_the_slow_parts_of_scipy_for_later(importing):
    slow = {"integrate", "interpolate", "linalg", "optimize", "sparse", "special", "stats"}
    assert not {f"scipy.{name}" for name in slow}.intersection(importing["loaded"])


def test_planted_changes_are_noticed():
    assert set(effects_of("\n".join(PLANTED_CHANGES.values()))["changed"]) == set(PLANTED_CHANGES)
