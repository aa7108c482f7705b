"""How a fit is to be sampled, checked once."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratemix._models.mixture import Mixture
from ratemix._models.model import Model
from ratemix._utils.arguments import flag, one_of, whole_number
from ratemix._utils.cores import usable_cores

SCHEMES = ("auto", "paper", "birth_death", "split_merge")
DEFAULT_CHAINS, DEFAULT_DRAWS = 4, 2500
MAX_CHAINS = 1000
MAX_DRAWS = 50_000_000  # over all chains
MAX_COMPONENTS_KEPT = 10**9  # over all draws: 16 GB
MAX_ITERATIONS = 10**10  # of warm-up, and between kept draws

Seed = (
    int
    | np.integer
    | Sequence[int]
    | np.random.SeedSequence
    | np.random.BitGenerator
    | np.random.Generator
    | None
)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `fit` that the draws depend on. None means chosen in warm-up."""

    moves: str = "auto"
    chains: int = DEFAULT_CHAINS
    draws: int = DEFAULT_DRAWS
    warmup: int | None = None
    thin: int | None = None
    quadrature: bool = True
    seed: int


def checked_options(**given: Any) -> Options:
    """Check some fields of `Options`. The seed is given as any `rng`."""
    raw = Options(**given)
    chains = whole_number("chains", raw.chains, 1, MAX_CHAINS)
    warmup, thin = raw.warmup, raw.thin
    return Options(
        moves=one_of("moves", raw.moves, SCHEMES),
        chains=chains,
        draws=whole_number("draws", raw.draws, 1, MAX_DRAWS // chains),
        warmup=None if warmup is None else whole_number("warmup", warmup, 0, MAX_ITERATIONS),
        thin=None if thin is None else whole_number("thin", thin, 1, MAX_ITERATIONS),
        quadrature=flag("quadrature", raw.quadrature),
        seed=seed_from(raw.seed),
    )


def check_size(model: Model, options: Options) -> None:
    """Refuse a run whose draws could not be held even at the least k that its prior allows."""
    least_k = int(np.argmax(model._k_prior() > 0)) + 1 if isinstance(model, Mixture) else 1
    if (kept := options.chains * options.draws * least_k) > MAX_COMPONENTS_KEPT:
        raise ValueError(
            f"chains times draws times k is at least {kept:,}, and the limit is "
            f"{MAX_COMPONENTS_KEPT:,}; keep fewer draws, and raise thin"
        )


def seed_from(rng: Seed) -> int:
    """One whole number that reproduces the run. A generator gives it, and so moves on."""
    if isinstance(rng, numbers.Integral) and int(rng) >= 0:
        return int(rng)
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be a seed that is not negative or a numpy.random.Generator, not {rng!r}"
        ) from None
    return int(generator.integers(2**53))  # JSON readers keep that much exactly


def thread_count(threads: object, chains: int) -> int:
    """By default the cores that this process may use; never more than one per chain."""
    if threads is not None:
        return min(whole_number("threads", threads, 1, 2**16), chains)
    return min(usable_cores(), chains)
