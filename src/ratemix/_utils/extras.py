"""Optional packages, imported when they are used."""

import importlib
from typing import Any


def import_extra(module: str, extra: str, use: str) -> Any:
    """Import a module, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{use} needs {package}, from the '{extra}' extra: pip install 'ratemix[{extra}]'"
        ) from error
