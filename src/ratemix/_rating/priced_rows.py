"""Rates and future claims of some rows, from the draws of one fit or of a blend's."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ratemix._posterior.batch import Batch
from ratemix._posterior.draw_posterior import DrawPosterior, in_threads, rows_of
from ratemix._posterior.gamma_mixtures import GammaMixtures, mixed
from ratemix._posterior.rate_distributions import mixed_moments
from ratemix._rating.draw_totals import expected_total
from ratemix._rating.total_claims import claims_of_blend
from ratemix._utils.arrays import Floats, Integers

_HISTORIES_PER_CHUNK = 2000
_LIGHT_SHARE = 0.2  # of a tail's probability: Gammas lighter than this are joined


class PricedPart(NamedTuple):
    """One fit's share. The parts of a blend are asked for the same rows in the same order."""

    weight: float
    posterior: DrawPosterior
    batch: Batch
    exact_moments: Callable[[], Floats] | None = None  # by asked row, from a fit's own engine


@dataclass(frozen=True, eq=False)
class PricedRows:
    """Every result has a value for each row that was asked for, in that order."""

    parts: Sequence[PricedPart]

    @cached_property
    def part_moments(self) -> list[tuple[float, Floats]]:
        """Each part's weight, and its own `moments`."""
        return [
            (weight, exact() if exact else _as_asked(batch, posterior.moments(batch)))
            for weight, posterior, batch, exact in self.parts
        ]

    @cached_property
    def moments(self) -> Floats:
        """The mean and sd of the rate, and the tariff rate; shape (3, rows)."""
        found = self.part_moments
        if len(found) == 1:
            return found[0][1]
        tariff = sum(weight * own[2] for weight, own in found)
        return np.vstack([mixed_moments([(w, own[:2]) for w, own in found]), tariff])

    def interval(self, level: float) -> Floats:
        """The ends of the rate's equal-tailed interval, shape (2, rows)."""
        tails = (1 - level) / 2, (1 + level) / 2
        return self.from_laws(
            lambda laws, _: np.array([laws.quantile(tail) for tail in tails]),
            _LIGHT_SHARE * tails[0],
            depends_on_row=False,
        )

    def from_laws(
        self,
        compute: Callable[[GammaMixtures, Integers], Floats],
        least_mass: float = 1e-4,
        *,
        depends_on_row: bool = True,
    ) -> Floats:
        """`compute(laws, asked rows)` in chunks, with the rows along the last axis."""
        first = self.parts[0].batch
        if len(self.parts) == 1 and not depends_on_row:  # so rows that share a history share work

            def shared(histories: Integers) -> Floats:
                return compute(
                    self.parts[0].posterior.gammas(first, histories, least_mass), histories
                )

            return _as_asked(first, _in_chunks(shared, len(first.totals)))

        def by_row(asked: Integers) -> Floats:
            laws = [(part.weight, _laws_of(part, asked, least_mass)) for part in self.parts]
            return compute(mixed(laws), asked)

        asked = first.coming.point if first.row_of_answer is None else first.row_of_answer
        return _in_chunks(by_row, len(asked))


@dataclass(frozen=True, eq=False)
class RowForecast:
    """A `Forecast` for the asked rows, which have these exposures and stand for so many risks."""

    rows: PricedRows
    future: Floats
    multiplicity: Integers

    def moments(self) -> Floats:
        mean, spread = self.rows.moments[:2] * self.future
        return np.array([mean, np.sqrt(mean + spread**2)])

    def interval(self, level: float) -> Floats:
        tails = (1 - level) / 2, (1 + level) / 2

        def ends(laws: GammaMixtures, asked: Integers) -> Floats:
            claims = laws.scaled(self.future[asked])
            return np.array([claims.claim_quantile(tail) for tail in tails])

        return self.rows.from_laws(ends, _LIGHT_SHARE * tails[0])

    def pmf(self, claims: Integers) -> Floats:
        wanted = np.broadcast_arrays(claims, self.future)[0]
        flat = wanted.reshape(-1, len(self.future)).astype(float)

        def chances(laws: GammaMixtures, asked: Integers) -> Floats:
            expected = laws.scaled(self.future[asked])
            return np.array([expected.pmf(each) for each in flat[:, asked]])

        return self.rows.from_laws(chances).clip(0, 1).reshape(wanted.shape)

    def total(self, rng: np.random.Generator) -> Integers:
        sizes = self.future * self.rows.moments[1]
        means = [
            expected_total(part.posterior, part.batch, self.future, self.multiplicity, sizes, rng)
            for part in self.rows.parts
        ]
        return claims_of_blend([part.weight for part in self.rows.parts], means, rng)


def _as_asked(batch: Batch, values: Floats) -> Floats:
    return values if batch.row_of_answer is None else values.take(batch.row_of_answer, axis=-1)


def _in_chunks(compute: Callable[[Integers], Floats], size: int) -> Floats:
    step = min(max(size // 8, 100), _HISTORIES_PER_CHUNK)
    jobs: list[tuple[object, ...]] = [
        (np.arange(start, min(start + step, size)),) for start in range(0, size, step)
    ]
    return np.concatenate(in_threads(compute, jobs), axis=-1)


def _laws_of(part: PricedPart, asked: Integers, least_mass: float) -> GammaMixtures:
    """The laws of these asked rows, in that order."""
    batch = part.batch
    coming = asked if batch.row_of_answer is None else batch.row_of_answer[asked]
    histories = np.unique(np.searchsorted(batch.first_row, coming, "right") - 1)
    laws = part.posterior.gammas(batch, histories, least_mass)
    return laws.take(np.searchsorted(rows_of(batch, histories), coming))
