"""Redraws every figure and table of Brown, Brooks and Buckley's paper from Norberg's data.

Usage: python scripts/redraw_paper.py NORBERG_FILE [--out FOLDER]

The paper states neither its unit nor its Gamma prior. Exposures divided by 344 and the prior of
`Mixture.paper` were inferred, as those that give its tables.
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

import ratemix as rm

UNIT = 344
SCHEMES = {
    "paper": "Both moves",
    "birth_death": "Birth and death",
    "split_merge": "Split and merge",
}


def tables(fits: dict[str, rm.MixtureFit]) -> dict[str, rm.Table]:
    """The paper's four tables, in its order."""
    both = fits["paper"]
    # The combined scheme tries its two kinds of jump equally often.
    shares = [both.acceptance["birth_death"], both.acceptance["split_merge"]]
    acceptance = {
        "scheme": [SCHEMES[name] for name in ("birth_death", "split_merge", "paper")],
        "acceptance": [*shares, sum(shares) / 2],
    }
    return {
        "table_1_model_order": both.k_probabilities(),
        "table_2_acceptance": rm.Table(acceptance),
        "table_3_given_k_2": both.components(2),
        "table_4_given_k_3": both.components(3),
    }


def figures(fits: dict[str, rm.MixtureFit]) -> dict[str, Figure]:
    """The paper's five figures, in its order."""
    both = fits["paper"]
    claims, rates, convergence = (Figure((7, 4), layout="constrained") for _ in range(3))
    both.plot.claims(claims.add_subplot())
    both.plot.rates(rates.add_subplot())
    both.plot.convergence(convergence.add_subplot())

    schemes = Figure((10, 9), layout="constrained")
    rows = schemes.subplots(len(fits), 2, sharey="col")
    for (name, fit), (left, right) in zip(fits.items(), rows, strict=True):
        fit.plot.k_trace(left).set_title(SCHEMES[name])
        fit.plot.k_probabilities(right).set_title(SCHEMES[name])
    rows[0, 0].set_ylim(0.5, max(ax.dataLim.ymax for ax in rows[:, 0]) + 0.5)

    allocation = Figure((11, 4), layout="constrained")
    for k, ax in zip((2, 3), allocation.subplots(1, 2), strict=True):
        both.plot.allocation(ax, k=k)
    return {
        "figure_1_claims": claims,
        "figure_2_claims_per_exposure": rates,
        "figure_3_schemes": schemes,
        "figure_4_convergence": convergence,
        "figure_5_allocation": allocation,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path, help="Norberg's deaths and exposures, unscaled")
    parser.add_argument("--out", type=Path, default=Path("paper"), help="default: paper")
    parser.add_argument("--draws", type=int, default=100_000, help="of each of the four chains")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()

    raw = rm.read(arguments.file)
    portfolio = rm.Portfolio(raw.counts, raw.exposure / UNIT, ids=raw.ids)
    options = {"model": "paper", "draws": arguments.draws, "thin": 1, "rng": arguments.seed}
    fits = {name: rm.fit(portfolio, moves=name, **options) for name in SCHEMES}

    arguments.out.mkdir(parents=True, exist_ok=True)
    for name, table in tables(fits).items():
        table.to_csv(arguments.out / f"{name}.csv")
        print(f"{name}\n{table}\n")
    for name, figure in figures(fits).items():
        figure.savefig(arguments.out / f"{name}.png", dpi=130)
    print(f"The tables and figures are in {arguments.out}")


if __name__ == "__main__":
    main()
