from typing import Any

TRAITS: dict[str, dict[str, Any]]
