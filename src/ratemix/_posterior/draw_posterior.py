"""The posterior as draws that each history is priced against, for any model.

Pricing every risk of a large book against every draw would take minutes, and there the draws
hardly differ. So a history gets as many as the book can afford for histories with that many claims
or more: the common ones few, and the rare ones, which hang on the uncertain tail, all.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TypeVar

import numpy as np

from ratemix._core.pricer import Pricer
from ratemix._core.vector import chosen_kernel
from ratemix._design.book import Book
from ratemix._posterior.batch import Batch, fitted_batch
from ratemix._posterior.draw_table import DrawTable, draw_table
from ratemix._posterior.gamma_mixtures import GammaMixtures
from ratemix._sampling.draws import Draws
from ratemix._sampling.run_options import thread_count
from ratemix._utils.arrays import Floats, Integers

Result = TypeVar("Result")

FEWEST_DRAWS = 32
AFFORDABLE = 5e6  # observations times draws, for each number of draws
_TIERS = (FEWEST_DRAWS, 128, 512, 2048)  # and then all
_LEAST_QUOTED = 2500  # new histories are priced as if the book had at least so many rows
_WORK_PER_CALL = 2e6  # histories times classes: a few hundredths of a second, so Ctrl-C is heard
_NO_GAMMAS = -1.0


class DrawPosterior:
    """Its caches are only ever filled with equal values, so threads may share it."""

    def __init__(self, draws: Draws, book: Book, drifts: bool) -> None:
        self.draws = draws if draws.stride == 1 else draws.thinned(draws.stride)
        self.book, self.drifts, self.unit = book, drifts, draws.unit
        self.size = self.draws.sizes.size
        self.collective = float(self.draws.mixing_moments[0].mean())
        self.tiers = np.array([*(size for size in _TIERS if 1.5 * size < self.size), self.size])
        self._tables: dict[int, tuple[DrawTable, Pricer]] = {}

    @cached_property
    def fitted(self) -> Batch:
        return fitted_batch(self.book, self.unit)

    @cached_property
    def least_counts(self) -> Floats:
        """The claims from which a history gets each tier: for fitted ones, then for new ones."""
        histories = self.book.distinct.rows if self.book.is_plain else self.book.histories
        counts, place = np.unique(histories.counts, return_inverse=True)
        if histories.observations is not None:
            place = place[histories.observations.history]
        rows_from = np.cumsum(np.bincount(place)[::-1])[::-1]
        least = []
        for rows in (rows_from, rows_from * max(1, _LEAST_QUOTED / rows_from[0])):
            too_many = np.count_nonzero(rows * self.tiers[:, None] > 1.05 * AFFORDABLE, axis=1)
            least.append(np.r_[0, np.r_[0, counts + 1][too_many[1:]]])
        return np.array(least)

    def table(self, size: int) -> tuple[DrawTable, Pricer]:
        """So many of the draws, which must be one of `tiers`."""
        if size not in self._tables:
            self._tables[size] = self.table_among(np.arange(self.size), size)
        return self._tables[size]

    def table_among(self, among: Integers, size: int) -> tuple[DrawTable, Pricer]:
        table = draw_table(self.draws, self.book.design, self.drifts, among, size)
        return table, Pricer(table, chosen_kernel())

    def moments(self, batch: Batch) -> Floats:
        """The mean and sd of each coming row's rate, and its tariff rate; shape (3, rows)."""
        out = np.empty((3, len(batch.coming.point)))

        def price(size: int, chosen: Integers) -> None:
            self.table(size)[1].price(batch, chosen, out, _NO_GAMMAS)
            if size != self._plain_size:  # so that equal factors have one tariff rate
                self.table(self._plain_size)[1].tariff_rates(batch, chosen, out)

        in_threads(price, list(self.pieces(batch)))
        out *= self.unit
        return out

    def gammas(self, batch: Batch, histories: Integers, least_mass: float) -> GammaMixtures:
        """The rates of the coming rows of these histories, one history after another."""
        out, found = np.empty((3, len(batch.coming.point))), []
        for size, chosen in self.pieces(batch, histories):
            found.append(self.table(size)[1].price(batch, chosen, out, least_mass))
        row, moments = (np.concatenate(each) for each in zip(*found, strict=True))
        rows = rows_of(batch, histories)
        order = np.argsort(rows)
        place = order[np.searchsorted(rows, row, sorter=order)]
        return GammaMixtures.of_moments(len(rows), place, moments).scaled(self.unit)

    def pieces(
        self, batch: Batch, histories: Integers | None = None, fewest: int = FEWEST_DRAWS
    ) -> Iterator[tuple[int, Integers]]:
        """The histories in short runs, each with the number of draws that they get."""
        chosen = np.arange(len(batch.totals)) if histories is None else histories
        least = self.least_counts[0 if batch.is_fitted else 1]
        sizes = self.tiers[np.searchsorted(least, batch.totals[chosen], "right") - 1]
        sizes[~batch.has_exposure[chosen]] = self._plain_size
        sizes = np.maximum(sizes, self.tier_from(fewest))
        for size in sizes.tolist() if len(sizes) == 1 else self.tiers.tolist():
            own = chosen[sizes == size]
            if len(own):
                for piece in self.split(batch, own, self.table(size)[0]):
                    yield size, piece

    def split(self, batch: Batch, histories: Integers, table: DrawTable) -> Iterator[Integers]:
        """The histories in runs that take a moment each against this table."""
        periods = len(batch.count) / len(batch.totals)
        step = max(1, int(_WORK_PER_CALL / (len(table.rate) * periods)))
        return (histories[start : start + step] for start in range(0, len(histories), step))

    def tier_from(self, draws: float) -> int:
        """The least tier with so many draws, or else all of them."""
        return int(self.tiers[min(int(np.searchsorted(self.tiers, draws)), len(self.tiers) - 1)])

    @cached_property
    def _plain_size(self) -> int:
        """The draws behind every tariff rate, and behind the rate of a risk with no history."""
        return int(self.tiers[np.searchsorted(self.least_counts[1], 0, "right") - 1])


def rows_of(batch: Batch, histories: Integers) -> Integers:
    """The coming rows of these histories, one history after another."""
    first = batch.first_row[histories]
    sizes = batch.first_row[histories + 1] - first
    rows: Integers = np.arange(sizes.sum()) + np.repeat(first - np.cumsum(sizes) + sizes, sizes)
    return rows


def in_threads(work: Callable[..., Result], jobs: list[tuple[object, ...]]) -> list[Result]:
    """`work(*job)` for each job. The results do not depend on the threads."""
    if len(jobs) < 4 or (threads := thread_count(None, len(jobs) // 2)) == 1:
        return [work(*job) for job in jobs]

    def quietly(job: tuple[object, ...]) -> Result:
        with np.errstate(under="ignore"):
            return work(*job)

    pool = ThreadPoolExecutor(threads, thread_name_prefix="ratemix")
    try:
        return list(pool.map(quietly, jobs))
    finally:
        pool.shutdown(cancel_futures=True)
