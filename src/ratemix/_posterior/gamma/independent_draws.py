"""Independent draws of the shape and the mean, from the log density between the grid's nodes."""

from typing import NamedTuple

import numpy as np

from ratemix._posterior.gamma.state import GammaState
from ratemix._sampling.draws import Column, Draws, Trace
from ratemix._utils.arrays import Floats, Integers

_CUTS = 12  # of each step; a draw is uniform within one, which adds 0.03% to a variance
_STENCIL = 6


class GammaDraws(NamedTuple):
    """Each of shape (chains, draws), with the mean in the user's unit."""

    shape: Floats
    mean: Floats
    log_likelihood: Floats


def independent_draws(state: GammaState) -> GammaDraws:
    """The state's draws. Each chain has its own stream, so asking for more only appends."""
    streams = np.random.SeedSequence(state.seed).spawn(state.chains)
    uniforms = np.concatenate([np.random.default_rng(s).random((state.draws, 3)) for s in streams])
    fine = state.grid.log_weights(state.log_centre)
    for _ in range(2):
        nodes, weights = _stencils((np.arange((len(fine) - 1) * _CUTS) + 0.5) / _CUTS, len(fine))
        fine = np.einsum("cs,csp->pc", weights, fine[nodes])
    cumulative = np.cumsum(np.exp(fine - fine.max()))
    cell = np.searchsorted(cumulative, uniforms[:, 0] * cumulative[-1])
    i, j = np.unravel_index(cell, fine.shape)
    slices, across = _stencils((i + uniforms[:, 1]) / _CUTS, len(state.log_shape))
    points, along = _stencils((j + uniforms[:, 2]) / _CUTS, state.log_mean.shape[1])

    def at_draws(values: Floats) -> Floats:
        found = sum(
            across[:, s] * np.einsum("dp,dp->d", along, values[slices[:, s, None], points])
            for s in range(_STENCIL)
        )
        return np.reshape(found, (state.chains, state.draws))

    log_shape = np.broadcast_to(state.log_shape[:, None], state.log_mean.shape)
    return GammaDraws(
        np.exp(at_draws(log_shape)),
        np.exp(at_draws(state.log_mean)) * state.unit,
        at_draws(state.log_likelihood),
    )


def as_class_draws(state: GammaState) -> Draws:
    """The independent draws in the sampler's form, as one class with a spread."""
    traces = []
    for shape, mean, _ in zip(*independent_draws(state), strict=True):
        ones = np.ones(len(shape))
        summaries = np.ones((len(shape), len(Column)))
        atoms = np.column_stack([ones, np.log(mean / state.unit)])
        spread = np.column_stack([np.log(shape), ones])
        traces.append(Trace(summaries, atoms, spread, np.zeros((len(shape), 0))))
    return Draws(tuple(traces), state.unit, 0.0)


def _stencils(places: Floats, size: int) -> tuple[Integers, Floats]:
    """The nearest nodes to each place among 0 ... size - 1, and Lagrange's weights for them."""
    first = (places.astype(np.int64) - _STENCIL // 2 + 1).clip(0, size - _STENCIL)
    weights, offset = np.ones((len(places), _STENCIL)), places - first
    for node in range(_STENCIL):
        for other in range(_STENCIL):
            if other != node:
                weights[:, node] *= (offset - other) / (node - other)
    return first[:, None] + np.arange(_STENCIL), weights
