"""`ratemix compare`."""

import argparse
from pathlib import Path

from ratemix._cli.input_flags import add_input_flags, read_input
from ratemix._cli.json_output import portfolio_json, print_json, table_json
from ratemix._cli.run_flags import (
    add_k_flags,
    add_rival_flags,
    add_run_flags,
    chosen_models,
    run_options,
)
from ratemix._fitting.backtest import RIVALS
from ratemix._fitting.fit import fit
from ratemix._fitting.load import load
from ratemix._output.summary import describe_portfolio
from ratemix._results.base_fit import Fit
from ratemix._results.blend import Blend, compare
from ratemix._sampling.run_options import seed_from
from ratemix._storage.archive import looks_saved

HELP = "score models on a file, or saved fits, by how well they predict each risk from the rest"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_flags(parser)
    parser.add_argument("more", nargs="*", metavar="SAVED_FIT", help="if FILE is a saved fit too")
    add_rival_flags(parser)
    add_k_flags(parser)
    add_run_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.more or (Path(arguments.file).is_file() and looks_saved(arguments.file)):
        for name in ("models", "k", "k_max", "factors", "levels"):
            if getattr(arguments, name) is not None:
                flag = "model" if name == "models" else name.replace("_", "-")
                raise ValueError(f"saved fits have their own models, so --{flag} does not apply")
        fits = [each for path in (arguments.file, *arguments.more) for each in _fits_in(path)]
    else:
        portfolio = read_input(arguments)
        options = {**run_options(arguments), "rng": seed_from(arguments.seed)}
        models = chosen_models(arguments.models or RIVALS, arguments, portfolio)
        fits = [fit(portfolio, model=model, **options) for model in models]
    table = compare(*fits)
    if arguments.json:
        print_json({**portfolio_json(fits[0].portfolio), "models": table_json(table)})
    else:
        print(f"{describe_portfolio(fits[0].portfolio)}\n\n{table}\n")
        print("A higher elpd predicts better. A difference within two of its se could be chance.")


def _fits_in(path: str) -> tuple[Fit, ...]:
    saved = load(path)
    if not isinstance(saved, Fit | Blend):
        raise ValueError(f"compare needs the data, but {path} was saved with data=False")
    return (saved,) if isinstance(saved, Fit) else saved.fits
