"""The record of a run: its draws, and all that is needed to continue it."""

from dataclasses import dataclass

from ratemix._sampling.draws import Draws
from ratemix._sampling.plan import Plan
from ratemix._sampling.position import Position
from ratemix._sampling.run_options import Options
from ratemix._sampling.streams import StreamState
from ratemix._sampling.surrogate import Surrogate
from ratemix._sampling.target import Sketch
from ratemix._sampling.tariff_layout import Quadratic
from ratemix._utils.arrays import Floats
from ratemix._version import __version__


@dataclass(frozen=True)
class Quadrature:
    """How the rows were compressed, and at what cost in accuracy."""

    level: int
    rows: int
    error: float  # the largest in the total log-likelihood, at the draws last checked
    # For a surrogate, `surrogate_errors` gives that error and this one.
    tariff_error: float | None = None


@dataclass(frozen=True)
class Run:
    """The draws and how they came about."""

    options: Options  # as given
    warmup: int
    thin: int
    plan: Plan
    quadrature: Quadrature | None
    draws: Draws
    tallies: Floats  # (moves, 2): tried and accepted after warm-up
    positions: tuple[Position, ...]  # where the chains stopped
    stream_states: tuple[StreamState, ...]
    kernel: str
    version: str = __version__
    surrogate: Surrogate | None = None  # these three are those of the `Target`
    quadratic: Quadratic | None = None
    sketch: Sketch | None = None
