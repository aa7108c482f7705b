"""`ratemix demo`."""

import argparse
from dataclasses import replace

import numpy as np

from ratemix._cli.fit_command import add_job_flags, do_job
from ratemix._data.portfolio import Portfolio
from ratemix._utils.table import Table

HELP = "do the whole job on a simulated portfolio"

_FLEETS = 120
_RATES, _SHARES = (0.04, 0.12, 0.35), (0.5, 0.35, 0.15)
_PREMIUMS_SHOWN = 6


def simulated_portfolio() -> Portfolio:
    """Motor fleets of three kinds, with exposures in vehicle-years."""
    generator = np.random.default_rng(0)
    exposure = generator.lognormal(4.6, 0.8, _FLEETS).round(1)
    counts = generator.poisson(generator.choice(_RATES, _FLEETS, p=_SHARES) * exposure)
    ids = [f"fleet-{number:03}" for number in range(1, _FLEETS + 1)]
    classes = ", ".join(
        f"{rate} ({share:.0%})" for rate, share in zip(_RATES, _SHARES, strict=True)
    )
    source = f"Simulated, not real: motor fleets whose true claim rates are {classes}."
    return Portfolio._from_rows(replace(Portfolio(counts, exposure, ids=ids)._rows, source=source))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_job_flags(parser, seed=1)


def run(arguments: argparse.Namespace) -> None:
    fit = do_job(simulated_portfolio(), arguments)
    if not arguments.json:
        premiums = fit.premiums()
        del premiums["multiplicity"]
        print("\nThe first premiums, in claims per vehicle-year")
        print(Table({name: column[:_PREMIUMS_SHOWN] for name, column in premiums.items()}))
