"""The progress bar, which costs nothing until a run has lasted a second."""

import sys
import threading
import time
from concurrent.futures import CancelledError
from typing import Any

from ratemix._utils.arguments import flag

_QUIET_SECONDS = 1.0


class Progress:
    """Shows how far a run is. `wanted` is the `progress` argument of `fit`.

    Ctrl-C reaches the main thread alone, so a run on another ends here once `cancelled` is set.
    """

    def __init__(self, wanted: bool | None, cancelled: threading.Event | None = None) -> None:
        self._cancelled = cancelled
        self._shows = _is_interactive() if wanted is None else flag("progress", wanted)
        self._shows_from = time.monotonic() + (_QUIET_SECONDS if wanted is None else 0)
        self._bar: Any = None
        self._phase, self._unit, self._done = "", "", 0
        self._total: int | None = None

    def begin(self, phase: str, total: int | None, unit: str) -> None:
        """Start a phase of `total` units, or of an unknown length."""
        self.close()
        self._phase, self._total, self._unit, self._done = phase, total, unit, 0

    def advance(self, units: int) -> None:
        if self._cancelled is not None and self._cancelled.is_set():
            raise CancelledError
        self._done += units
        if self._bar is not None:
            self._bar.update(units)
        elif self._shows and time.monotonic() >= self._shows_from:
            from tqdm.auto import tqdm

            self._bar = tqdm(
                desc=self._phase,
                total=self._total,
                initial=self._done,
                unit=f" {self._unit}",
                leave=False,
                file=sys.stderr,
            )

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


def _is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
