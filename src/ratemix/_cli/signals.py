"""Ctrl-C at the command line, where a second press must not cut short the saving of the draws."""

import signal
import threading
import time
from types import FrameType
from typing import Self

_GRACE_SECONDS = 10.0  # after these, another press does end the program


class CtrlC:
    """Handles the key within a `with` block, unless the host program has its own way with it."""

    def __init__(self) -> None:
        self._first_press: float | None = None
        self._is_installed = False

    @property
    def was_pressed(self) -> bool:
        return self._first_press is not None

    def __enter__(self) -> Self:
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._press)
            self._is_installed = True
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_installed:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _press(self, _: int, __: FrameType | None) -> None:
        if self._first_press is None or time.monotonic() > self._first_press + _GRACE_SECONDS:
            self._first_press = time.monotonic()
            raise KeyboardInterrupt
