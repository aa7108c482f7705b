"""Fits many portfolios, on any executor."""

import hashlib
import warnings
from collections.abc import Collection, Hashable, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from dataclasses import replace
from itertools import islice
from threading import Event
from typing import Any, TypeVar

import numpy as np

from ratemix._data.portfolio import Portfolio
from ratemix._diagnostics.verdict import ConvergenceWarning
from ratemix._fitting.fit import DEFAULTS
from ratemix._fitting.request import Request, checked_request
from ratemix._results.base_fit import Fit
from ratemix._sampling.progress import Progress
from ratemix._sampling.run_options import Seed, seed_from, thread_count
from ratemix._utils.arguments import flag
from ratemix._utils.partial_results import attached_on_interrupt

Key = TypeVar("Key", bound=Hashable)

_Outcome = tuple[Fit, tuple[str, ...]]  # a fit and its convergence warnings
_ERRORS_SHOWN = 5
_WAIT_SECONDS = 0.1  # on Windows, a wait without an end does not hear Ctrl-C


class FitManyError(ValueError):
    """Some portfolios of `fit_many` failed. The others are not lost.

    Attributes
    ----------
    fits : dict
        The finished fits, by key.
    errors : dict
        The exception of each portfolio that failed, by key.
    """

    def __init__(self, fits: dict[Any, Fit], errors: dict[Any, Exception]) -> None:
        super().__init__(fits, errors)
        self.fits, self.errors = fits, errors

    def __str__(self) -> str:
        causes = [
            f"{key!r}: {str(error) or type(error).__name__}"
            for key, error in islice(self.errors.items(), _ERRORS_SHOWN)
        ]
        total = len(self.errors) + len(self.fits)
        return f"{len(self.errors):,} of {total:,} portfolios failed. " + "; ".join(causes)


def fit_many(
    portfolios: Mapping[Key, Any],
    *,
    executor: Executor | None = None,
    rng: Seed = None,
    **options: Any,
) -> dict[Key, Fit]:
    """Fit each of several portfolios by itself.

    A fit's draws depend on the seed and on its key, not on the executor or the order.

    Parameters
    ----------
    portfolios : mapping
        From a key (text, a number or a tuple of those) to a `Portfolio`, a pair
        ``(counts, exposure)``, a ``dict`` of the arguments of `Portfolio`, or counts alone.
    executor : concurrent.futures.Executor, optional
        Where the fits run, such as a Dask client's ``get_executor()``. By default one thread
        per core. Each fit takes one thread unless `threads` is among the options.
    rng : int or numpy.random.Generator, optional
        The source of randomness.
    **options
        The arguments of `fit` that describe the model and the run. `progress` is one bar for all.

    Returns
    -------
    dict
        The fits, by key and in the order given.

    Raises
    ------
    FitManyError
        Once all are done, if any failed. It names them, and carries the finished fits.
    KeyboardInterrupt
        On Ctrl-C. Its attribute ``fits`` holds the finished fits.

    Examples
    --------
    >>> import ratemix as rm
    >>> fits = rm.fit_many({"north": [0, 1, 9], "south": ([4, 2], [2.0, 1.5])}, rng=1)
    >>> [len(fit.portfolio) for fit in fits.values()]
    [3, 2]
    """
    if not isinstance(portfolios, Mapping):
        raise TypeError(f"portfolios must be a mapping, not a {type(portfolios).__name__}")
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    if "checkpoint" in options:
        raise TypeError("fit_many takes no checkpoint, since one file holds one fit")
    drop_unexposed = flag(
        "drop_unexposed", options.pop("drop_unexposed", DEFAULTS["drop_unexposed"])
    )
    bar = Progress(options.pop("progress", DEFAULTS["progress"]))
    options = {"model": DEFAULTS["model"], "threads": 1, **options}
    request = checked_request(**options, progress=False, rng=seed_from(rng))
    futures: dict[Key, Future[_Outcome]] = {}
    fits: dict[Key, Fit] = {}
    with attached_on_interrupt(fits=fits), closing(bar), ExitStack() as stack:
        if executor is None:
            workers = max(1, thread_count(None, len(portfolios)) // request.threads)
            executor = stack.enter_context(ThreadPoolExecutor(workers, "ratemix"))
        if isinstance(executor, ThreadPoolExecutor):  # an event cannot go to another process
            request = replace(request, cancelled=(cancelled := Event()))
            stack.callback(cancelled.set)
        stack.callback(_gather, futures, fits)
        for key, data in portfolios.items():
            own = request.with_seed(_seed_of(key, request.options.seed))
            try:
                futures[key] = executor.submit(_fit_one, data, drop_unexposed, own)
            except Exception as error:  # such as a pool that a dead worker has broken
                futures[key] = Future()
                futures[key].set_exception(error)
        _wait_for(futures.values(), bar)

    errors: dict[Key, Exception] = {}
    messages = []
    for key, future in futures.items():
        try:
            _, found = future.result()
        except Exception as error:
            errors[key] = error
        else:
            messages += [f"{key!r}: {message}" for message in found]
    try:
        with attached_on_interrupt(fits=fits):
            for message in messages:
                warnings.warn(message, ConvergenceWarning, stacklevel=2)
    finally:  # a warning that is made an error must not hide a failure
        if errors:
            raise FitManyError(fits, errors) from next(iter(errors.values()))
    return fits


def _wait_for(futures: Collection[Future[_Outcome]], bar: Progress) -> None:
    bar.begin("fitting", len(futures), "portfolios")
    for future in futures:
        while not future.done():
            wait([future], _WAIT_SECONDS)
            bar.advance(0)
        bar.advance(1)


def _gather(futures: Mapping[Key, Future[_Outcome]], fits: dict[Key, Fit]) -> None:
    """Take the fits that are finished, and cancel those that have not begun."""
    for key, future in futures.items():
        if not future.cancel() and future.done() and future.exception() is None:
            fits[key] = future.result()[0]


def _fit_one(data: Any, drop_unexposed: bool, request: Request) -> _Outcome:
    """The fit and the text of its warnings, which would stay in the worker if emitted here."""
    if isinstance(data, Mapping):
        data = Portfolio(**{"drop_unexposed": drop_unexposed, **data})
    elif hasattr(data, "columns"):
        raise TypeError("give a data frame's columns as (counts, exposure), or as a Portfolio")
    elif not isinstance(data, Portfolio):
        is_pair = isinstance(data, tuple) and len(data) == 2 and np.ndim(data[0]) == 1
        data = Portfolio(*(data if is_pair else (data,)), drop_unexposed=drop_unexposed)
    result = request.fit(data)
    return result, result._convergence_warnings()


def _seed_of(key: Hashable, seed: int) -> int:
    """A portfolio's own seed. Unlike Python's hash of text, it is the same in every process."""
    digest = hashlib.sha256(f"{seed} {_plain(key)!r}".encode()).digest()
    return int.from_bytes(digest[:6], "little")


def _plain(key: Hashable) -> object:
    if isinstance(key, tuple):
        return tuple(map(_plain, key))
    return key.item() if isinstance(key, np.generic) else key
