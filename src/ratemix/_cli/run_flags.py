"""The flags that choose a model and describe a run."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ratemix._data.portfolio import Portfolio
from ratemix._fitting.backtest import RIVALS
from ratemix._fitting.fit import DEFAULTS
from ratemix._fitting.registry import AUTO, as_model, named_models, with_drift_for_a_panel
from ratemix._models.mixture import Mixture
from ratemix._models.model import Model
from ratemix._sampling.run_options import SCHEMES


def add_model_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("model")
    group.add_argument(
        "--model",
        choices=named_models(),
        default=DEFAULTS["model"],
        help=f"{AUTO} is the one to price with; by default %(default)s",
    )
    add_k_flags(group)


def add_k_flags(parser: argparse._ActionsContainer) -> None:
    add = parser.add_argument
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


def chosen_model(arguments: argparse.Namespace, portfolio: Portfolio | None = None) -> str | Model:
    """The model of --model, --k and --k-max. A portfolio settles whether "auto" drifts."""
    (model,) = chosen_models([arguments.model], arguments, portfolio)
    return model


def chosen_models(
    names: Sequence[str], arguments: argparse.Namespace, portfolio: Portfolio | None
) -> list[str | Model]:
    """The named models, with --k and --k-max applied to the mixtures among them."""
    if arguments.k is None and arguments.k_max is None:
        return list(names)
    if not any(isinstance(as_model(name), Mixture) for name in names):
        raise ValueError(f"--k and --k-max are for a mixture, not for --model {names[0]}")
    return [_with_k(name, arguments.k, arguments.k_max, portfolio) for name in names]


def _with_k(name: str, k: int | None, k_max: int | None, portfolio: Portfolio | None) -> Model:
    model = as_model(name)
    if not isinstance(model, Mixture):
        return model
    if k_max is not None:
        model = Mixture.paper(k_max) if name == "paper" else replace(model, k_max=k_max)
    if k is not None:
        model = replace(model, k=k, k_weights=None)
    if name != AUTO or portfolio is None:
        return model
    return with_drift_for_a_panel(model, portfolio)


def run_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `fit` that the run's flags stand for."""
    names = ("moves", "chains", "draws", "warmup", "thin", "threads")
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    if arguments.seed is not None and arguments.seed < 0:
        raise ValueError(f"--seed must not be negative, but it is {arguments.seed}")
    given |= {"progress": False} if arguments.no_progress else {}
    given |= {"quadrature": False} if arguments.no_quadrature else {}
    return {**given, "rng": arguments.seed}
