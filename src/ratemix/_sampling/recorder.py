"""Runs chains on threads, in slices short enough for a progress bar and for Ctrl-C.

The clock sets only where the slices end, and the draws do not depend on that.
"""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

import numpy as np

from ratemix._core.chain import SUMMARIES, Chain
from ratemix._sampling.draws import Trace, joined, tariff_stride

_SLICE_SECONDS = 0.02
_ATOMS_PER_BUFFER = 1 << 16  # well above the largest k_max


class Recorder:
    """Collects the draws of one chain."""

    def __init__(self, chain: Chain, has_spread: bool = False) -> None:
        self.chain = chain
        self.earlier_draws = 0  # of this chain's run, before `reset`
        self._spread, self._further = 2 * has_spread, len(chain.position()[-1])
        self.iterations = 0  # since `reset`
        self._parts: list[Trace] = []
        self._slice = 1  # iterations; it grows until a slice takes _SLICE_SECONDS
        self._atoms = np.empty((_ATOMS_PER_BUFFER, 2))

    def reset(self) -> None:
        self.iterations, self._parts = 0, []

    def trace(self) -> Trace:
        """The draws since `reset`."""
        widths = SUMMARIES, 2, self._spread, self._further - self._spread
        return joined([Trace(*(np.empty((0, width)) for width in widths)), *self._parts])

    def run_slice(self, draws: int, thin: int) -> None:
        """Go some way towards `draws` draws, of every thin-th iteration."""
        started, before = time.perf_counter(), self.iterations
        until_kept = thin - self.iterations % thin
        length = max(self._slice // self.chain.span, 1) * self.chain.span
        if until_kept > length:
            further = np.empty((1, self._further))
            self.chain.run(length, np.empty((1, SUMMARIES)), self._atoms, further)
            self.iterations += length
        else:
            wanted = min(draws - self.iterations // thin, length // thin)
            summaries = np.empty((wanted if until_kept == thin else 1, SUMMARIES))
            further = np.empty((len(summaries), self._further))
            kept, used = self.chain.run(until_kept, summaries, self._atoms, further)
            spread, tariff = np.hsplit(further[:kept], [self._spread])
            stride = tariff_stride(tariff.shape[1])
            tariff = tariff[-(self.earlier_draws + self.iterations // thin) % stride :: stride]
            parts = summaries[:kept], self._atoms[:used], spread, tariff
            self._parts.append(Trace(*(part.copy() for part in parts)))
            self.iterations += kept * until_kept
        speed = (self.iterations - before) / max(time.perf_counter() - started, 1e-6)
        self._slice = max(1, min(int(speed * _SLICE_SECONDS), 64 * self._slice, 1 << 18))


def record(
    recorders: Sequence[Recorder],
    draws: int,
    thin: int,
    threads: int,
    report: Callable[[int], None],
    *,
    is_slow: bool = False,
) -> tuple[Trace, ...]:
    """Take `draws` more draws from each chain. `report` hears of the iterations as they pass.

    Chains whose one iteration `is_slow` never run on the calling thread, which must hear Ctrl-C.
    After an exception the chains are of no further use.
    """
    stop, reported = threading.Event(), 0
    lock, idle = threading.Lock(), list(recorders) if draws else []

    def report_progress() -> None:
        nonlocal reported
        done = sum(recorder.iterations for recorder in recorders)
        report(done - reported)
        reported = done

    def run_in_turn(between_slices: Callable[[], None]) -> None:
        # The idle chain that is furthest behind goes next, so a slow core holds up no other.
        while not stop.is_set():
            with lock:
                if not idle:
                    return
                idle.remove(behind := min(idle, key=lambda recorder: recorder.iterations))
            behind.run_slice(draws, thin)
            if behind.iterations < draws * thin:
                with lock:
                    idle.append(behind)
            between_slices()

    for recorder in recorders:
        recorder.reset()
    if threads == 1 and not is_slow:
        run_in_turn(report_progress)
    else:
        with ThreadPoolExecutor(threads, thread_name_prefix="ratemix") as pool:
            try:
                pending = {pool.submit(run_in_turn, lambda: None) for _ in range(threads)}
                while pending:
                    finished, pending = wait(pending, _SLICE_SECONDS, FIRST_EXCEPTION)
                    for future in finished:
                        future.result()
                    report_progress()
            except BaseException:
                stop.set()
                for recorder in recorders:
                    recorder.chain.stop()
                raise
    return tuple(recorder.trace() for recorder in recorders)
