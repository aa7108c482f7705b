import signal
import threading

import pytest


@pytest.fixture
def ctrl_c():
    """Presses it, from any thread."""
    # A process that was started in the background inherits a SIGINT that is ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, inherited)
    assert not [each for each in threading.enumerate() if each.name.startswith("ratemix")]
