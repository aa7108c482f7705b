"""A run of the sampler as a record, and back."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ratemix._core.chain import SUMMARIES
from ratemix._sampling.draws import Column, Draws, Trace, tariff_stride
from ratemix._sampling.moves import MOVES
from ratemix._sampling.plan import Plan
from ratemix._sampling.position import Position
from ratemix._sampling.run import Quadrature, Run
from ratemix._sampling.run_options import MAX_ITERATIONS, checked_options
from ratemix._sampling.streams import StreamState
from ratemix._storage.archive import DamagedError, Record
from ratemix._storage.surrogate_records import (
    quadratic_record,
    restored_quadratic,
    restored_sketch,
    restored_surrogate,
    surrogate_record,
)
from ratemix._utils.arguments import whole_number
from ratemix._utils.arrays import Floats


def run_record(run: Run) -> Record:
    """Whatever has a value per move goes by the move's name, so that later moves can be added."""
    chains = zip(run.draws.traces, run.positions, run.stream_states, strict=True)
    plan = run.plan
    return {
        "options": asdict(run.options),
        "warmup": run.warmup,
        "thin": run.thin,
        "kernel": run.kernel,
        "version": run.version,
        "unit": run.draws.unit,
        "log_likelihood_constant": run.draws.log_likelihood_constant,
        "quadrature": run.quadrature and asdict(run.quadrature),
        "surrogate": run.surrogate and surrogate_record(run.surrogate),
        "quadratic": run.quadratic and quadratic_record(run.quadratic),
        "sketch": run.sketch and run.sketch._asdict(),
        "classic": bool(plan.classic),
        "redraws_empties": bool(plan.redraws_empties),
        "frequencies": _by_name(plan.frequencies),
        "steps": _by_name(plan.steps),
        "tallies": _by_name(run.tallies),
        "chains": [
            {
                **trace._asdict(),
                **position._asdict(),
                "directions": _by_name(position.directions),
                "sfc64": bits,
            }
            for trace, position, bits in chains
        ],
    }


def restored_run(record: Record) -> Run:
    """The run, checked as far as the compiled core and the summaries rely on it."""
    options, chains = checked_options(**record["options"]), record["chains"]
    traces = tuple(_restored_trace(chain) for chain in chains)
    if len(traces) != options.chains or len({len(trace.summaries) for trace in traces}) != 1:
        raise DamagedError("its chains differ in number or length")
    frequencies, steps = _by_move(record["frequencies"], 0), _by_move(record["steps"], 1)
    if not ((frequencies >= 0) & (frequencies <= 1e6)).all() or not record["unit"] > 0:
        raise DamagedError("its plan of moves or its unit is impossible")
    return Run(
        options=options,
        warmup=whole_number("warmup", record["warmup"], 0, MAX_ITERATIONS),
        thin=whole_number("thin", record["thin"], 1, MAX_ITERATIONS),
        plan=Plan(frequencies, steps, bool(record["classic"]), bool(record["redraws_empties"])),
        quadrature=record["quadrature"] and Quadrature(**record["quadrature"]),
        draws=Draws(traces, float(record["unit"]), float(record["log_likelihood_constant"])),
        tallies=_by_move(record["tallies"], [0, 0]),
        positions=tuple(_restored_position(chain) for chain in chains),
        stream_states=tuple(_restored_bits(*chain["sfc64"]) for chain in chains),
        kernel=str(record["kernel"]),
        version=str(record["version"]),
        surrogate=restored_surrogate(record.get("surrogate")),
        quadratic=restored_quadratic(record.get("quadratic")),
        sketch=restored_sketch(record.get("sketch")),
    )


def finite_table(values: Any, columns: int) -> Floats:
    """A saved array that must have some rows of this many finite numbers."""
    table = np.ascontiguousarray(values, float)
    if table.ndim != 2 or table.shape[1] != columns or not table.size:
        raise DamagedError("an array has the wrong shape")
    if not np.isfinite(table).all():
        raise DamagedError("an array has a value that is not finite")
    return table


def _restored_trace(chain: Record) -> Trace:
    summaries = finite_table(chain["summaries"], SUMMARIES)
    nothing = np.zeros((len(summaries), 0))  # format 1 has neither
    spread, tariff = (np.asarray(chain.get(name, nothing), float) for name in ("spread", "tariff"))
    kept = -(-len(summaries) // tariff_stride(tariff.shape[1]))
    if spread.shape not in (nothing.shape, (len(summaries), 2)) or tariff.shape[:-1] != (kept,):
        raise DamagedError("its draws of the spread or the tariff have the wrong shape")
    if not (np.isfinite(spread).all() and np.isfinite(tariff).all()):
        raise DamagedError("an array has a value that is not finite")
    trace = Trace(summaries, finite_table(chain["atoms"], 2), spread, tariff)
    k, sizes = trace.summaries[:, Column.K], trace.summaries[:, Column.SIZE]
    if sizes.sum() != len(trace.atoms) or ((sizes < 1) | (sizes % 1 > 0) | (k < 0)).any():
        raise DamagedError("its draws do not add up to its components")
    if k.max() > 2**16:
        raise DamagedError("a draw has an impossible k")
    return trace


def _restored_position(chain: Record) -> Position:
    further = np.asarray(chain.get("further", ()), float).ravel()
    if len(further) != sum(chain[name].shape[1] for name in ("spread", "tariff") if name in chain):
        raise DamagedError("a chain's state does not match its draws")
    if not np.isfinite(further).all():
        raise DamagedError("a chain's state is not finite")
    return Position(
        finite_table(chain["components"], 3),
        float(chain["log_shape"]),
        float(chain["log_mean"]),
        float(chain["concentration"]),
        _by_move(chain["directions"], 0).astype(np.uint8),
        whole_number("iteration", chain["iteration"], 0, 2**53),
        further,
    )


def _restored_bits(a: int, b: int, c: int, counter: int) -> StreamState:
    return tuple(np.array([a, b, c, counter], np.uint64).tolist())


def _by_name(values: Any) -> Record:
    return dict(zip(MOVES, values.tolist(), strict=True))


def _by_move(values: Record, default: object) -> Floats:
    return np.array([values.get(move, default) for move in MOVES], dtype=float)
