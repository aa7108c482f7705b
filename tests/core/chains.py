"""Chains that make one kind of move, for proving it alone."""

import numpy as np

from ratemix._core.probe import ProbedChain
from ratemix._core.vector import chosen_kernel
from ratemix._data.histories import Histories
from ratemix._sampling.draws import Draws
from ratemix._sampling.moves import MOVES, by_move
from ratemix._sampling.position import sorted_components, starting_position
from ratemix._sampling.recorder import Recorder, record
from ratemix._sampling.target import Target, full_data

JUMPS = [move for move in MOVES if move.startswith(("birth", "split", "block_jump"))]
WALKS = [move for move in MOVES if move.startswith("block_walk")]
STEP = 0.7

# The same four risks, the second time in fractions that round to another portfolio.
UNSPLIT = [1, 1, 4, 4], [1.0] * 4
SPLIT = [1, 4, 1, 4], [1.0] * 4, [1.4, 0.4, 0.6, 1.6]


def fewest_components(move):
    """The smallest k that the move starts from or leads to."""
    if move in WALKS:
        return int(move[-1]) // 2 + 1
    return int(move[-1]) if move.startswith("block") else 1


def target_of(model, counts=(), exposure=(), multiplicity=None, kernel=None):
    multiplicity = np.ones(len(counts)) if multiplicity is None else multiplicity
    rows = Histories(*(np.array(column, float) for column in (counts, exposure, multiplicity)))
    return Target(full_data(model, rows, 1.0, kernel or chosen_kernel(), None, 1), 1.0)


def probed_chain(target, stream):
    chain = ProbedChain(target.packed, target.prior, stream, target.data.kernel, target.tariff)
    generator = np.random.Generator(stream)
    chain.set_position(*starting_position(0, target.rows, target.prior, generator))
    return chain


def place(chain, weights, rates):
    chain.set_position(sorted_components(weights, np.log(rates)), *chain.position()[1:])


def run(target, frequencies, draws, *, classic=False, redraws_empties=False, thin=1, **faults):
    chain = probed_chain(target, np.random.SFC64(1))
    for name, size in faults.items():
        setattr(chain, name, size)
    chain.set_plan(by_move(**frequencies), by_move(STEP), classic, redraws_empties)
    recorders = [Recorder(chain)]
    record(recorders, 1000, 1, 1, lambda _: None)
    return Draws(record(recorders, draws, thin, 1, lambda _: None), 1.0, 0.0)
