"""How many independent draws a set of chains is worth."""

import numpy as np
from numpy.typing import ArrayLike

from ratemix._utils.arrays import Floats


def split_in_halves(chains: ArrayLike) -> Floats:
    """Each half as a chain of its own, so that a drift shows as a disagreement."""
    values = np.asarray(chains, dtype=float)
    half = values.shape[1] // 2
    return np.concatenate([values[:, :half], values[:, values.shape[1] - half :]])


def effective_size(chains: ArrayLike) -> float:
    """Of values with shape (chains, draws), by Geyer's monotone sequence on split chains.

    It is at most the number of draws, and NaN for a constant or for under four draws a chain.
    """
    halves = split_in_halves(chains)
    length = halves.shape[1]
    if length < 2 or halves.min() == halves.max():
        return float("nan")
    halves /= np.abs(halves).max()
    means = halves.mean(axis=1, keepdims=True)
    spectrum = np.fft.rfft(halves - means, 1 << (2 * length - 1).bit_length())
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=0)
    covariance = np.fft.irfft(power)[: length // 2 * 2] / length
    correlation = 1 - (covariance[0] - covariance) / (covariance[0] + means.var(ddof=1))
    pairs = np.minimum.accumulate(correlation[0::2] + correlation[1::2])
    return float(halves.size / max(2 * pairs[pairs > 0].sum() - 1, 1))
