"""The flags that choose a model and describe a run."""

import argparse
from dataclasses import replace
from typing import Any

from ratemix._fitting.backtest import RIVALS
from ratemix._fitting.fit import DEFAULTS
from ratemix._fitting.registry import as_model, named_models
from ratemix._models.mixture import Mixture
from ratemix._models.model import Model
from ratemix._sampling.run_options import SCHEMES


def add_model_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("model").add_argument
    add("--model", choices=named_models(), default=DEFAULTS["model"], help="by default %(default)s")
    add("--k", type=int, metavar="N", help="fix a mixture's number of classes")
    add("--k-max", type=int, metavar="N", help="the most classes that a mixture may have")


def add_rival_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        dest="models",
        choices=named_models(),
        action="append",
        help=f"a model to include; repeat it for more. By default {', '.join(RIVALS)}",
    )


def add_run_flags(parser: argparse.ArgumentParser, seed: int | None = None) -> None:
    add = parser.add_argument_group("run", "The defaults suit any portfolio.").add_argument
    add("--seed", type=int, default=seed, metavar="N", help="makes the run repeatable")
    add("--moves", choices=SCHEMES, help="the fastest mix, or a paper's scheme")
    add("--chains", type=int, metavar="N", help=f"by default {DEFAULTS['chains']}")
    add("--draws", type=int, metavar="N", help=f"per chain ({DEFAULTS['draws']})")
    add("--warmup", type=int, metavar="N", help="iterations before the first draw")
    add("--thin", type=int, metavar="N", help="iterations from one draw to the next")
    add("--threads", type=int, metavar="N", help="by default one per core")
    add("--no-quadrature", action="store_true", help="use every exposure as it is, however slow")
    add("--no-progress", action="store_true", help="show no bar, even on a terminal")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def chosen_model(arguments: argparse.Namespace) -> Model:
    model = as_model(arguments.model)
    if arguments.k is None and arguments.k_max is None:
        return model
    if not isinstance(model, Mixture):
        raise ValueError(f"--k and --k-max are for a mixture, not for --model {arguments.model}")
    if arguments.k_max is not None:
        is_paper = arguments.model == "paper"
        model = Mixture.paper(arguments.k_max) if is_paper else Mixture(k_max=arguments.k_max)
    return model if arguments.k is None else replace(model, k=arguments.k, k_weights=None)


def run_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `fit` that the run's flags stand for."""
    names = ("moves", "chains", "draws", "warmup", "thin", "threads")
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if arguments.seed is not None and arguments.seed < 0:
        raise ValueError(f"--seed must not be negative, but it is {arguments.seed}")
    given |= {"progress": False} if arguments.no_progress else {}
    given |= {"quadrature": False} if arguments.no_quadrature else {}
    return {**given, "rng": arguments.seed}
