"""A folder imports only from those before it, and no two modules share a name."""

import ast
from collections import Counter
from pathlib import Path

import pytest

import ratemix

PACKAGE = Path(ratemix.__file__).parent
LAYERS = [
    "_version", "_core", "_utils", "_numerics", "_data", "_reader", "_models", "_design",
    "_sampling", "_posterior", "_diagnostics", "_rating", "_evaluation", "_storage", "_output",
    "_results", "_fitting", "_cli", "sklearn", "__init__", "__main__",
]  # fmt: skip
MODULES = sorted(path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))


def imported_names(path, source):
    """Every import in full, wherever it stands: in a function, or only for type checkers."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = ["ratemix", *path.parts][: -node.level] if node.level else []
            module = node.module.split(".") if node.module else []
            yield from ([*start, *module, alias.name] for alias in node.names)


def backward_imports(path, source):
    place = LAYERS.index(Path(path.parts[0]).stem)
    layers = [
        parts[1] if parts[1:] and parts[1] in LAYERS else "__init__"
        for parts in imported_names(path, source)
        if parts[0] == "ratemix"
    ]
    return [layer for layer in layers if LAYERS.index(layer) > place]


def shared_names(paths):
    names = Counter(path.stem for path in paths if path.stem != "__init__")
    return sorted(name for name, modules in names.items() if modules > 1)


def test_no_layer_imports_a_later_one():
    found = {path: backward_imports(path, (PACKAGE / path).read_text("utf-8")) for path in MODULES}
    assert len(found) > len(LAYERS)
    assert {str(path): later for path, later in found.items() if later} == {}


@pytest.mark.parametrize(
    ("path", "source", "seen"),
    [
        ("_data/a.py", "def f():\n    from ratemix._cli.main import main", ["_cli"]),
        ("_data/a.py", "import ratemix\nfrom ratemix import fit", ["__init__"] * 2),
        ("_numerics/a.py", "import ratemix._data.histories as h", ["_data"]),
        ("_output/a.py", "if TYPE_CHECKING:\n    from ratemix._results.b import B", ["_results"]),
        ("_results/a.py", "from .._fitting.fit import fit", ["_fitting"]),
        ("_results/__init__.py", "from .. import _fitting", ["_fitting"]),
        ("_output/report/a.py", "from ..._results import blend", ["_results"]),
        ("_output/report/a.py", "from ..figures import b\nfrom ..._data import c", []),
    ],
)
def test_a_planted_import_is_seen(path, source, seen):
    assert backward_imports(Path(path), source) == seen


def test_no_two_modules_share_a_name():
    assert shared_names(MODULES) == []


def test_a_planted_namesake_is_seen():
    assert shared_names([*MODULES, Path("_cli/premiums.py")]).count("premiums") == 1


def test_output_reads_no_private_member_of_a_fit():
    fits = [ratemix.fit([1, 9], model=model, rng=1) for model in ("mixture", "gamma")]
    private = {name for fit in fits for name in dir(fit) if name[0] == "_" and name[1] != "_"}

    def used(source):
        members = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Attribute))
        return private & {node.attr for node in members if getattr(node.value, "id", "") != "self"}

    assert used("view.fit._monitored()") == {"_monitored"}
    sources = [path.read_text("utf-8") for path in (PACKAGE / "_output").rglob("*.py")]
    assert set().union(*map(used, sources)) == set()
