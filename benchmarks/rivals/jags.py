"""The default mixture in JAGS, run through its command line."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import ratemix as rm
from ratemix._utils.arrays import Floats

# Components past k have no weight. A prior on k with one value fixes it.
_MODEL = """
model {
  k ~ dcat(k_prior[])
  log_shape ~ dnorm(log(2), 1 / 2.25)
  log_mean ~ dnorm(log_pooled, 1)
  for (j in 1:slots) {
    rate[j] ~ dgamma(exp(log_shape), exp(log_shape - log_mean))
  }
  WEIGHTS
  for (i in 1:risks) {
    z[i] ~ dcat(weight[])
    count[i] ~ dpois(rate[z[i]] * exposure[i])
  }
}
"""
_FIXED = "weight ~ ddirch(ones[])"
_UNKNOWN = """for (j in 1:slots) {
    mass[j] ~ dgamma(ones[j], 1)
    weight[j] <- mass[j] * step(k - j)
  }"""


def is_installed() -> bool:
    return shutil.which("jags") is not None


def sample(book: rm.Portfolio, model: rm.Mixture, iterations: int) -> tuple[Floats, float]:
    """One chain's k, or its sorted rates if k is fixed, as (quantities, draws); and seconds."""
    k_prior, counts = model._k_prior(), np.repeat(book.counts, book.multiplicity)
    pooled = (book.total_count + 0.5) / book.total_exposure
    data = {
        "count": counts,
        "exposure": np.repeat(book.exposure, book.multiplicity) * pooled,
        "risks": len(counts),
        "slots": len(k_prior),
        "k_prior": k_prior,
        "ones": np.ones(len(k_prior)),
        "log_pooled": 0,
    }
    start = {"k": model.k or 5, ".RNG.seed": 1}
    script = [
        'model in "model"', 'data in "data"', "compile, nchains(1)", 'parameters in "start"',
        "initialize", f"update {iterations // 10}", f"monitor {'rate' if model.k else 'k'}",
        f"update {iterations}", "coda *", "exit\n",
    ]  # fmt: skip
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model").write_text(_MODEL.replace("WEIGHTS", _FIXED if model.k else _UNKNOWN))
        (folder / "data").write_text(_as_r(data))
        (folder / "start").write_text(_as_r(start) + '".RNG.name" <- "base::Super-Duper"\n')
        (folder / "script").write_text("\n".join(script))
        started = time.perf_counter()
        subprocess.run(["jags", "script"], cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - started
        values = np.loadtxt(folder / "CODAchain1.txt", usecols=1).reshape(-1, iterations)
    return np.sort(values, axis=0), seconds


def _as_r(values: dict[str, object]) -> str:
    return "".join(
        f'"{name}" <- c({", ".join(map(repr, np.ravel(value).tolist()))})\n'
        for name, value in values.items()
    )
