"""Forecasts of a panel's next period by other tools.

Each takes the past and the future rows, with the columns id, period, count and exposure and any
factors, and returns the claims that it expects in the future rows.
"""

import importlib.util
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

FIXED_COLUMNS = ["id", "period", "count", "exposure"]
_LAGS = 3
_FOLDS = 5
_BOOSTING = {
    "objective": "poisson",
    "learning_rate": 0.03,
    "num_leaves": 15,
    "min_data_in_leaf": 20,
    "feature_fraction": 0.8,
    "lambda_l2": 5.0,
    "seed": 1,
    "deterministic": True,
    "force_row_wise": True,
    "verbosity": -1,
}


def missing(rival: str) -> str | None:
    """What must be installed before this rival can run, if anything."""
    if rival == "lightgbm":
        return None if importlib.util.find_spec("lightgbm") else "the bench extra"
    if shutil.which("Rscript"):
        loaded = subprocess.run(["Rscript", "-e", "library(glmmTMB)"], capture_output=True)
        if loaded.returncode == 0:
            return None
    return "R with glmmTMB on the PATH, such as conda-forge's r-glmmtmb"


def glmmtmb(past: pd.DataFrame, future: pd.DataFrame) -> np.ndarray:
    """A Poisson mixed model with an AR(1) effect for each risk."""
    with tempfile.TemporaryDirectory() as folder:
        rows, result = Path(folder, "rows.csv"), Path(folder, "expected.txt")
        both = pd.concat([past, future.assign(count=0)])
        factors = both.drop(columns=FIXED_COLUMNS)
        # Plain names and labels need no quoting in a formula, and R cannot take them for numbers.
        for place, (_, values) in enumerate(factors.items()):
            is_text = isinstance(values.dtype, pd.CategoricalDtype)
            plain = "level" + values.cat.codes.astype(str) if is_text else values
            factors.isetitem(place, plain)
        factors.columns = [f"x{place}" for place in range(factors.shape[1])]
        pd.concat([both[FIXED_COLUMNS], factors], axis=1).to_csv(rows, index=False)
        script = Path(__file__).with_name("glmmtmb.R")
        subprocess.run(["Rscript", script, rows, result], check=True)
        return np.loadtxt(result, ndmin=1)


def lightgbm(past: pd.DataFrame, future: pd.DataFrame) -> np.ndarray:
    """Boosted trees on the factors and each risk's earlier claims, stopped by cross-validation."""
    import lightgbm as lgb

    pooled = past["count"].sum() / past["exposure"].sum()
    rows = pd.concat([past, future.assign(count=0)], ignore_index=True)
    features = _features(rows.assign(expected=pooled * rows["exposure"]))
    # The first period has no earlier claims, so it would teach the trees nothing about them.
    is_past = rows.index < len(past)
    learns = is_past & (rows["period"] > past["period"].min()) & (rows["exposure"] > 0)
    # Trees cannot follow a steady rise well, so they start from the risk's own past rate.
    start = pooled * rows["exposure"] * (1 + features["all_count"]) / (1 + features["all_expected"])
    features.columns = [f"x{place}" for place in range(features.shape[1])]
    data = lgb.Dataset(features[learns], rows["count"][learns], init_score=np.log(start[learns]))
    fold = rows["id"][learns].to_numpy() % _FOLDS  # a risk's rows stay together
    folds = [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(_FOLDS)]
    stop = lgb.early_stopping(50, verbose=False)
    rounds = len(lgb.cv(_BOOSTING, data, 3000, folds=folds, callbacks=[stop])["valid poisson-mean"])
    logs = lgb.train(_BOOSTING, data, rounds).predict(features[~is_past], raw_score=True)
    return start[~is_past].to_numpy() * np.exp(logs)


def _features(rows: pd.DataFrame) -> pd.DataFrame:
    """Each row's factors, period and exposure, and its risk's claims in earlier periods."""
    cells = rows.groupby(["id", "period"])[["count", "expected"]].sum()
    by_risk = cells.groupby("id")
    spans = {"all": by_risk.cumsum() - cells}
    spans |= {f"lag{lag}": by_risk.shift(lag) for lag in range(1, _LAGS + 1)}
    history = {}
    for name, span in spans.items():
        history[f"{name}_count"], history[f"{name}_expected"] = span["count"], span["expected"]
        history[f"{name}_ratio"] = span["count"] / span["expected"].where(span["expected"] > 0)
    joined = rows.join(pd.DataFrame(history), on=["id", "period"], lsuffix="_factor")
    return joined.drop(columns=["id", "count", "expected"])
