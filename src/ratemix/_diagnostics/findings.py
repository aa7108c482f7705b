"""What can be wrong with a run, each in a sentence that says what to change."""

import math
from collections.abc import Iterator

import numpy as np

from ratemix._data.origin import counted
from ratemix._diagnostics import thresholds
from ratemix._diagnostics.diagnostics import in_words
from ratemix._diagnostics.monitored_draws import MonitoredDraws
from ratemix._diagnostics.ranks import FEWEST_DRAWS, Measures
from ratemix._diagnostics.visits import largest_gap, visits
from ratemix._sampling.run import Run
from ratemix._sampling.run_options import DEFAULT_DRAWS
from ratemix._utils.arrays import Integers

_ADVISED_SIZE = 2000
_SHORTEST_ADVISED_WARMUP = 1000
_LARGEST_ADVISED_FACTOR = 100  # a size that calls for more is too rough to plan by


def of_length(monitored: MonitoredDraws) -> Iterator[str]:
    """A warning if there are too few draws, however well they mix."""
    chains, draws = monitored.shape
    if chains * draws < thresholds.MIN_BULK_SIZE or (monitored.run and draws < FEWEST_DRAWS):
        yield (
            f"a run of {counted(chains * draws, 'draw')} is too short to trust; "
            f"fit again with draws={DEFAULT_DRAWS}"
        )


def of_mixing(
    run: Run, k: Integers | None, measures: dict[str, Measures], p_values: dict[str, float]
) -> Iterator[str]:
    """A warning of the chains' gravest fault, if any. Its cure also mends the lesser ones."""
    broken = tuple(n for n, m in measures.items() if math.isnan(m.mean) and n != "coefficients")
    if broken:
        yield f"some draws of {in_words(broken)} are not finite; choose a less extreme prior"
        return
    counts = None if k is None else visits(k)
    if (
        counts is not None
        and counts.min(axis=0).max() >= thresholds.CERTAIN_SHARE * counts[0].sum()
    ):
        measures = {name: each for name, each in measures.items() if name != "k"}
    chains = run.options.chains
    subject = "the chains" if chains > 1 else "the two halves of the chain"
    limits = {name: thresholds.max_r_hat(chains, name == "coefficients") for name in measures}
    apart = {n: m.r_hat for n, m in measures.items() if m.r_hat > limits[n]}
    thin_bulk = {
        n: m.ess_bulk for n, m in measures.items() if m.ess_bulk < thresholds.MIN_BULK_SIZE
    }
    thin_tail = {
        n: m.ess_tail for n, m in measures.items() if m.ess_tail < thresholds.MIN_TAIL_SIZE
    }
    size = min([*thin_bulk.values(), *thin_tail.values(), thresholds.MIN_BULK_SIZE])

    if k is not None and math.isinf(apart.get("k", 0)):
        stuck = ", ".join(map(str, np.unique(k)))
        yield f"{subject} are stuck at different k ({stuck}); {_advice(run, 1, True)}"
    elif apart:
        limit = min(limits[name] for name in apart)
        yield (
            f"{subject} disagree on {in_words(tuple(apart))} (R-hat {max(apart.values()):.3f}, "
            f"where {limit:.3g} is the limit); {_advice(run, size, True)}"
        )
    elif counts is not None and _tests_fail(counts, p_values):
        yield (
            f"{subject} differ by {largest_gap(counts):.2f} on the probability of one k, "
            f"which is more than chance; {_advice(run, size, True)}"
        )
    elif few := thin_bulk or thin_tail:
        yield (
            f"the draws of {in_words(tuple(few))} are worth only {min(few.values()):.0f} "
            f"independent ones{'' if thin_bulk else ' in the tails'}; {_advice(run, size, False)}"
        )


def of_model(monitored: MonitoredDraws) -> Iterator[str]:
    """Warnings of the faults that a longer run would not cure."""
    yield from _of_k_max(monitored)
    yield from _of_vague_prior(monitored)
    yield from _of_quadrature(monitored.run)


def _of_k_max(monitored: MonitoredDraws) -> Iterator[str]:
    """A warning if the bound on k cuts the posterior short."""
    if monitored.k is None or monitored.k_max in (None, 1):
        return
    share = np.count_nonzero(monitored.k == monitored.k_max) / monitored.k.size
    if share > thresholds.MAX_SHARE_AT_K_MAX:
        yield (
            f"k presses on k_max={monitored.k_max} in {share:.0%} of the draws, so the results "
            "may depend on that bound; raise k_max in the model, or lengthen its k_weights"
        )


def _of_vague_prior(monitored: MonitoredDraws) -> Iterator[str]:
    """A warning if the mean rate rests on a few rare draws, which tests on ranks would miss."""
    shape = math.inf if monitored.run is None else monitored.run.draws.prior_shape.max()
    if shape > 0.999 * thresholds.VAGUE_SHAPE:  # which has been through a logarithm
        return
    shares = monitored.mixing_mean / max(monitored.mixing_mean.max(), np.finfo(float).tiny)
    if not shares.std() / math.sqrt(shares.size) < thresholds.MAX_ERROR_OF_MEAN * shares.mean():
        yield (
            f"with prior_shape={shape:.3g} the mean rate rests on a few rare draws, so the "
            f"premiums may be far out; raise prior_shape to {thresholds.VAGUE_SHAPE} or more"
        )


def _of_quadrature(run: Run | None) -> Iterator[str]:
    """A warning if the compressed rows do not stand in well for the data."""
    if run and run.quadrature and run.quadrature.tariff_error is not None:
        error = np.max([run.quadrature.error, run.quadrature.tariff_error])
        if not error <= thresholds.MAX_SURROGATE_ERROR:
            yield (
                f"the fast path for large books may have moved an estimate by {error:.2g} of its "
                "posterior sd; fit again with quadrature=False, which is much slower"
            )
    elif run and run.quadrature and not run.quadrature.error <= thresholds.MAX_QUADRATURE_ERROR:
        yield (
            f"quadrature moved the log-likelihood by {run.quadrature.error:.2g}; "
            "fit again with quadrature=False"
        )


def _tests_fail(counts: Integers, p_values: dict[str, float]) -> bool:
    is_significant = any(p < thresholds.MIN_P_VALUE for p in p_values.values())
    return is_significant and largest_gap(counts) > thresholds.MAX_K_GAP


def _advice(run: Run, size: float, is_unsettled: bool) -> str:
    options = run.options
    draws = max(options.draws, DEFAULT_DRAWS)
    changes = [f"draws={draws}"] if draws > options.draws else []
    if options.moves != "auto" and (is_unsettled or options.thin is None):
        changes.append('moves="auto"')
        changes += [
            f"{name}=None" for name in ("warmup", "thin") if vars(options)[name] is not None
        ]
    else:
        longer = min(_ADVISED_SIZE / size, _LARGEST_ADVISED_FACTOR) * options.draws / draws
        if longer > 1:
            changes.append(f"thin={math.ceil(run.thin * longer)}")
        if is_unsettled:
            changes.append(f"warmup={max(4 * run.warmup, _SHORTEST_ADVISED_WARMUP)}")
    return f"fit again with {', '.join(changes)}"
