"""Importing ratemix leaves the host program as it was."""

import ast
import inspect
import json
import platform
import subprocess
import sys
from importlib import import_module
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import ratemix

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
    return effects_of("from ratemix import *")


def test_a_part_is_loaded_only_once_it_is_used():
    assert "ratemix._fitting" not in effects_of("from ratemix import Portfolio")["loaded"]
    loaded = effects_of("from ratemix import fit")["loaded"]
    assert "ratemix._fitting" in loaded
    assert "ratemix._data.files" not in loaded


def test_type_checkers_see_the_names_that_programs_get():
    nodes = ast.walk(ast.parse(inspect.getsource(ratemix)))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    seen = {alias.asname: node.module for node in imports for alias in node.names if alias.asname}
    assert sorted(seen) == sorted(ratemix.__all__)
    assert all(getattr(import_module(seen[name]), name) is getattr(ratemix, name) for name in seen)
    assert set(seen) <= set(dir(ratemix))
    assert not hasattr(ratemix, "fits")


def test_many_threads_may_be_the_first_to_use_it():
    program = """
import concurrent.futures, sys, ratemix
sys.setswitchinterval(1e-5)
with concurrent.futures.ThreadPoolExecutor(len(ratemix.__all__)) as pool:
    assert all(pool.map(lambda name: getattr(ratemix, name), ratemix.__all__))
    fits = pool.map(lambda model: ratemix.fit([1, 9], model=model), ["mixture", "gamma"] * 2)
    assert all(pool.map(lambda fit: fit.premiums(), fits))
"""
    subprocess.run([sys.executable, "-c", program], check=True, timeout=300)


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
