"""Data flows one way: a layer imports only from those before it."""

import ast
from pathlib import Path

import ratemix

PACKAGE = Path(ratemix.__file__).parent
LAYERS = [
    "_version", "_arrays", "_arguments", "_atomic", "_extras", "_silence", "_text", "_csv",
    "_table", "_core", "_data", "_models", "_sampling", "_posterior", "_rating",
    "_diagnostics", "_storage", "_output", "_fitting", "_cli", "__init__", "__main__",
]  # fmt: skip


def imported_layers(node):
    """Those that the code imports when it runs; a type annotation may look ahead."""
    if isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.Import | ast.ImportFrom):
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        for parts in (f"{prefix}{alias.name}".split(".") for alias in node.names):
            if parts[0] == "ratemix":
                yield parts[1] if parts[1:] and parts[1] in LAYERS else "__init__"
    for child in ast.iter_child_nodes(node):
        yield from imported_layers(child)


def backward_imports(layer, source):
    place = LAYERS.index(layer)
    return [name for name in imported_layers(ast.parse(source)) if LAYERS.index(name) > place]


def test_no_layer_imports_a_later_one():
    paths = [path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py")]
    found = {
        str(path): backward_imports(Path(path.parts[0]).stem, (PACKAGE / path).read_text("utf-8"))
        for path in paths
    }
    assert len(found) > len(LAYERS)
    assert {path: later for path, later in found.items() if later} == {}


def test_a_backward_import_would_be_seen():
    source = "def f():\n    from ratemix._cli.main import main\n    import ratemix"
    assert backward_imports("_data", source) == ["_cli", "__init__"]
