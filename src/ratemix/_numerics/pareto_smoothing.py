"""Leave-one-out by Pareto-smoothed importance sampling (Vehtari, Simpson, Gelman, Yao, Gabry).

Leaving a risk out weighs each draw by 1 / P(count | draw). The largest of those ratios are
replaced by the quantiles of a generalised Pareto distribution fitted to them. Its shape says how
heavy their tail is, and so whether the estimate can be trusted.
"""

import math

import numpy as np

from ratemix._utils.arrays import Floats

UNFITTED_SHAPE = 10.0  # stands for a tail too short or too wild to fit
_SHORTEST_TAIL = 5
_FLAT = 1e-9  # ratios that differ by less have no tail to speak of


def shape_limit(draws: int) -> float:
    """The heaviest tail that this many draws can handle."""
    return min(1 - 1 / math.log10(max(draws, 11)), 0.7)


def leave_one_out(log_likelihoods: Floats) -> tuple[float, float, float]:
    """One risk's score by plain importance sampling, what smoothing adds, and the tail's shape."""
    draws, least = len(log_likelihoods), float(log_likelihoods.min())
    ratios = np.exp(np.maximum(least - log_likelihoods, -700.0))
    plain = least - math.log(ratios.mean())
    length = math.ceil(min(draws / 5, 3 * math.sqrt(draws)))
    if length < _SHORTEST_TAIL:
        return plain, 0.0, UNFITTED_SHAPE
    ratios.partition(draws - length - 1)
    cutoff, tail = ratios[-length - 1], np.sort(ratios[-length:])
    if 1 - cutoff < _FLAT:
        return plain, 0.0, 0.0
    tail = tail[tail > cutoff]
    if len(tail) < _SHORTEST_TAIL or tail[len(tail) // 4 - 1] < 1e-200:
        return plain, 0.0, UNFITTED_SHAPE

    shape, scale = _generalised_pareto(tail - cutoff)
    log_survival = np.log1p(-(np.arange(len(tail)) + 0.5) / len(tail))
    quantiles = scale * np.expm1(np.minimum(-shape * log_survival, 700.0)) / shape
    smoothed = np.minimum(cutoff + quantiles, 1.0)
    body = np.sort(ratios[-length - 1 :])[: -len(tail)].sum() + ratios[: -length - 1].sum()
    # Each untouched draw's weight times its likelihood is the same constant.
    gain = math.log((draws - len(tail) + (smoothed / tail).sum()) / draws)
    gain -= math.log((body + smoothed.sum()) / (body + tail.sum()))
    return plain, gain, min(shape, UNFITTED_SHAPE)


def _generalised_pareto(excess: Floats) -> tuple[float, float]:
    """Shape and scale from ascending values, by Zhang and Stephens's posterior mean."""
    size = len(excess)
    points = 30 + math.isqrt(size)
    quartile = excess[int(size / 4 + 0.5) - 1]
    slopes = 1 / excess[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    slopes = slopes[slopes != 0]
    shapes = np.log1p(-slopes[:, None] * excess).mean(axis=1)
    profile = size * (np.log(-slopes / shapes) - shapes - 1)
    weights = np.exp(profile - profile.max())
    slope = float((slopes * weights).sum() / weights.sum())
    shape = float(np.log1p(-slope * excess).mean())
    # Ten imagined values of shape one half steady the estimate from a short tail.
    return (size * shape + 5) / (size + 10), -shape / slope
