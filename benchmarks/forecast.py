"""Forecasts of real panels by ratemix, glmmTMB and LightGBM.

python benchmarks/forecast.py FOLDER [--books A B] [--rivals lightgbm] [--glmmtmb-rows N]

FOLDER holds a .csv or .csv.gz file for each book, with the columns id, period, count and exposure.
Every other column is a factor, and text is taken as levels. Files without periods are passed over.

Each of a panel's last two periods is forecast from those before it, if they are two or more. The
score is the Poisson deviance as a share of that of a GLM followed by credibility. Each forecast is
first scaled to the actual total, so the score says who pays what. The totals have their own table.
"""

import argparse
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rivals import panels
from scipy.special import rel_entr

import ratemix as rm
from ratemix._data.input_rows import checked_rows
from ratemix._evaluation.hold_out import held_out_periods
from ratemix._rating.classical_tariff import classical_rates

Forecaster = Callable[[pd.DataFrame, pd.DataFrame], np.ndarray]

RIVALS = {"glmmtmb": panels.glmmtmb, "lightgbm": panels.lightgbm}
TITLES = (
    "Held-out deviance as a share of the classical method's; the mean is geometric",
    "Miss of the total, as the mean of |log(actual / expected)|",
    "Seconds for a fit and its forecast",
)


def arguments_of(rows: pd.DataFrame) -> dict[str, Any]:
    columns = {"counts": "count", "exposure": "exposure", "ids": "id", "periods": "period"}
    factors = {name: rows[name].to_numpy() for name in rows if name not in panels.FIXED_COLUMNS}
    arrays = {argument: rows[name].to_numpy() for argument, name in columns.items()}
    return arrays | {"factors": factors or None}


def ratemix(past: pd.DataFrame, future: pd.DataFrame) -> np.ndarray:
    fit, new = rm.fit(**arguments_of(past), model="auto", rng=1), arguments_of(future)
    prediction = fit.predict(new["exposure"], ids=new["ids"], factors=new["factors"], level=None)
    return prediction.risks["mean"]


def classical(past: pd.DataFrame, future: pd.DataFrame) -> np.ndarray:
    (split,) = held_out_periods(checked_rows(**arguments_of(pd.concat([past, future]))), 1)
    return classical_rates(split.past, split.future, ()).glm_credibility * split.future.exposure


def read_panel(path: Path) -> pd.DataFrame | None:
    """The rows that have exposure, with numbered ids; None unless there are three periods."""
    if "period" not in pd.read_csv(path, nrows=0):
        return None
    rows = pd.read_csv(path, keep_default_na=False, low_memory=False).query("exposure > 0")
    rows = rows.assign(id=pd.factorize(rows["id"])[0])
    text = rows.columns.difference(rows.select_dtypes("number").columns)
    return rows.astype(dict.fromkeys(text, "category")) if rows["period"].nunique() > 2 else None


def measured(rows: pd.DataFrame, forecast: Forecaster) -> np.ndarray:
    """The deviance, the miss of the total and the seconds, each a mean over the periods."""
    found = []
    for period in np.unique(rows["period"])[2:][-2:]:
        past, future = rows[rows["period"] < period], rows[rows["period"] == period]
        start = time.perf_counter()
        try:
            expected = forecast(past, future)
        except subprocess.CalledProcessError:  # R has said why, and the other books still count
            return np.full(3, np.nan)
        seconds, counts = time.perf_counter() - start, future["count"].to_numpy()
        level = counts.sum() / expected.sum()
        found.append([2 * rel_entr(counts, level * expected).sum(), abs(np.log(level)), seconds])
    return np.mean(found, axis=0)


def parsed_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER")
    add("--books", nargs="+", metavar="NAME", help="file names without endings; by default all")
    add("--rivals", nargs="*", choices=RIVALS, default=list(RIVALS), help="by default both")
    add("--glmmtmb-rows", type=int, default=np.inf, metavar="N", help="skip it on larger books")
    arguments = parser.parse_args()
    files = sorted([*arguments.folder.glob("*.csv"), *arguments.folder.glob("*.csv.gz")])
    paths = {path.name.removesuffix(".gz").removesuffix(".csv"): path for path in files}
    if unknown := set(arguments.books or ()) - set(paths):
        parser.error(f"{arguments.folder} has no book named {', '.join(sorted(unknown))}")
    for rival in arguments.rivals:
        if needed := panels.missing(rival):
            parser.error(f"{rival} needs {needed}; install that, or leave it out of --rivals")
    arguments.books = {name: paths[name] for name in arguments.books or paths}
    return arguments


def main() -> None:
    arguments = parsed_arguments()
    tools = {"classical": classical, "ratemix": ratemix} | {n: RIVALS[n] for n in arguments.rivals}
    results = {}
    for book, path in arguments.books.items():
        if (rows := read_panel(path)) is None:
            continue
        found = np.full((len(tools), 3), np.nan)
        for place, (name, forecast) in enumerate(tools.items()):
            if name != "glmmtmb" or len(rows) <= arguments.glmmtmb_rows:
                found[place] = measured(rows, forecast)
        found[:, 0] /= found[0, 0]
        results[book] = found
        shares = ", ".join(f"{name} {x:.3f}" for name, x in zip(tools, found[:, 0], strict=True))
        print(f"{book}, {len(rows):,} rows: {shares}", file=sys.stderr, flush=True)
    if not results:
        sys.exit(f"no book chosen from {arguments.folder} is a panel of three periods or more")

    for place, title in enumerate(TITLES):
        table = pd.DataFrame(
            {book: each[:, place] for book, each in results.items()}, list(tools)
        ).T
        # A mean is fair only between tools that ran on the same books.
        for label, part in {"mean": table.copy(), "mean where all ran": table.dropna()}.items():
            if place < 2 and (label == "mean" or 0 < len(part) < len(results)):
                mean = (np.log(part) if place == 0 else part).mean(skipna=False)
                table.loc[label] = np.exp(mean) if place == 0 else mean
        print(title, table.to_string(float_format="{:.3f}".format, na_rep="-"), "", sep="\n")


if __name__ == "__main__":
    main()
