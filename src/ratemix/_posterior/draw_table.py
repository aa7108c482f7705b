"""Some of a fit's draws, laid out for the compiled pricer."""

from dataclasses import dataclass

import numpy as np
import scipy

from ratemix._core.vector import PAD
from ratemix._design.design import Design
from ratemix._posterior.batch import point_offsets
from ratemix._sampling.draws import Draws
from ratemix._sampling.packing import padded
from ratemix._utils.arrays import Floats, Integers

_NO_CLASS = -1e300  # the log weight of padding


@dataclass(frozen=True)
class DrawTable:
    """`ClassDraws` in pyx/kernels/kernel.h gives the layout. Rates are in the core's unit."""

    draw: Integers  # the place of each among all draws; the padding at the end is left out
    share: Floats
    collective: Floats
    first_class: Integers
    log_weight: Floats
    rate: Floats
    log_rate: Floats
    inverse_shape: Floats | None
    log_persistence: Floats | None
    effects: Floats  # (points, draws), with the points where `point_offsets` puts them

    def class_places(self) -> Integers:
        """Where each draw's classes are, shape (draws, most classes); -1 beyond a draw's own."""
        block, lane = np.divmod(np.arange(len(self.draw)), PAD)
        row = self.first_class[block, None] + np.arange(np.diff(self.first_class).max())
        return np.where(row < self.first_class[block + 1, None], row * PAD + lane[:, None], -1)


def representative_draws(draws: Draws, among: Integers, size: int) -> Integers:
    """So many of these draws, at even quantiles of how widely they spread the rates."""
    if size >= len(among):
        return among
    mean, variance = (values.ravel()[among] for values in draws.mixing_moments)
    order = np.argsort(variance / (mean * mean + 1e-300), kind="stable")
    chosen: Integers = among[order[((np.arange(size) + 0.5) * len(among) / size).astype(int)]]
    return chosen


def draw_table(
    draws: Draws, design: Design | None, drifts: bool, among: Integers, size: int
) -> DrawTable:
    """A table of at most `size` of the draws `among`, each of which has its tariff kept.

    Where that leaves some out, the rest are shifted so that the mean rate and each effect keep
    their posterior means. That removes most of the error of having fewer.
    """
    chosen = representative_draws(draws, among, size)
    chosen = chosen[np.argsort(-draws.sizes.ravel()[chosen], kind="stable")]
    slots = np.pad(chosen, (0, padded(len(chosen)) - len(chosen)), mode="edge")
    share = (np.arange(len(slots)) < len(chosen)) / len(chosen)
    sizes, means = draws.sizes.ravel()[slots], draws.mixing_moments[0].ravel() / draws.unit
    factor = means[among].mean() / means[chosen].mean() if len(chosen) < len(among) else 1.0

    first_class = np.r_[0, np.cumsum(sizes[::PAD])]
    slot = np.repeat(np.arange(len(slots)), sizes)
    rank = np.arange(len(slot)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    place = (first_class[slot // PAD] + rank) * PAD + slot % PAD
    atom = draws.first_atom[slots][slot] + rank
    log_weight, log_rate = (
        np.full(first_class[-1] * PAD, _NO_CLASS),
        np.zeros(first_class[-1] * PAD),
    )
    log_weight[place] = np.log(np.maximum(draws.weights[atom], np.finfo(float).tiny))
    log_rate[place] = draws.log_relative_rates[atom] + np.log(factor)
    return DrawTable(
        chosen,
        share,
        means[slots] * factor,
        first_class,
        log_weight,
        np.exp(log_rate),
        log_rate,
        1 / draws.spread_shape.ravel()[slots] if draws.has_spread else None,
        np.log(np.maximum(draws.persistence.ravel()[slots], 1e-300)) if drifts else None,
        np.zeros((0, len(slots)))
        if design is None
        else _effects(draws, design, among, slots, share),
    )


def _effects(
    draws: Draws, design: Design, among: Integers, slots: Integers, share: Floats
) -> Floats:
    offsets, terms = point_offsets(design), len(design.terms)
    effects = np.zeros((offsets[-1], len(slots)))
    if not draws.tariff.shape[2]:  # no term has a coefficient
        return effects
    tariff = draws.tariff.reshape(-1, draws.tariff.shape[2])
    coefficients = tariff[slots, terms:]
    mean = (tariff if len(among) == len(tariff) else tariff[among]).mean(axis=0)[terms:]
    coefficients += mean - np.einsum("s,sc->c", share, coefficients)
    real = np.count_nonzero(share)
    scores = scipy.special.ndtri((np.arange(real) + 0.5) / real)
    for place, term in enumerate(design.terms):
        own = effects[offsets[place] : offsets[place + 1]]
        own[:-1] = term.effects_at_points(coefficients[:, design.coefficients_of(place)]).T
        if term.is_numeric or not len(term.prior_sd):
            continue
        # A new level, or the next period's change, is a normal draw that multiplies the
        # rate by 1 on average. A learned sd is held at its median, as its tail would swamp that.
        sd = np.nan_to_num(term.prior_sd[-1], nan=np.exp(np.median(tariff[:, place])))
        if term.kind == "trend":
            sd = _usual_change(design, tariff[:, terms:][:, design.coefficients_of(place)])
        news = np.resize(
            min(sd, 2.0) * np.random.default_rng(place).permutation(scores), len(slots)
        )
        before = own[-2] if term.kind == "trend" else np.zeros(len(slots))
        own[-1] = before + news
        own[-1] -= np.log((share * np.exp(own[-1])).sum() / (share * np.exp(before)).sum())
    return effects


def _usual_change(design: Design, coefficients: Floats) -> float:
    """The sd of the level's change in one step, less the error of the fitted levels."""
    assert design.trend_steps is not None
    changes = np.diff(design.terms[-1].effects_at_points(coefficients))
    excess = (changes.mean(axis=0) ** 2 - changes.var(axis=0)) / np.diff(design.trend_steps)
    return float(np.sqrt(max(excess.mean(), 0.0)))
