"""`ratemix demo`."""

import argparse
from dataclasses import replace

import numpy as np

from ratemix._cli.fit_command import add_job_flags, do_job
from ratemix._data.portfolio import Portfolio
from ratemix._fitting.registry import AUTO
from ratemix._utils.table import Table

HELP = "do the whole job on a simulated portfolio; with --model auto it has factors and years"

_FLEETS = 120
_RATES, _SHARES = (0.04, 0.12, 0.35), (0.5, 0.35, 0.15)
_BOOK_FLEETS, _PERSISTENCE = 300, 0.7
_TRADES = {"builders": 1.0, "couriers": 1.5, "farmers": 0.7, "taxis": 2.0}
_YEARS = {2021: 1.1, 2022: 1.05, 2023: 1.0, 2024: 0.9, 2025: 0.85}
_PREMIUMS_SHOWN = 6
_COLUMNS_SHOWN = ("id", "count", "exposure", "rate", "low", "high", "tariff_rate", "relativity")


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


def simulated_book() -> Portfolio:
    """Motor fleets over five years, with two rating factors, rates that drift, and a trend."""
    generator = np.random.default_rng(0)
    trade = generator.choice(list(_TRADES), _BOOK_FLEETS)
    age = generator.integers(1, 11, _BOOK_FLEETS) + np.arange(len(_YEARS))[:, None]
    exposure = generator.lognormal(3.4, 0.7, _BOOK_FLEETS) * generator.uniform(0.9, 1.1, age.shape)
    luck = generator.normal(size=age.shape)
    for year in range(1, len(_YEARS)):
        luck[year] = _PERSISTENCE * luck[year - 1] + (1 - _PERSISTENCE**2) ** 0.5 * luck[year]
    rate = generator.choice([0.1, 0.4], _BOOK_FLEETS, p=[0.85, 0.15]) * np.exp(0.4 * luck)
    rate *= np.array([_TRADES[each] for each in trade]) * 1.05 ** (age - 7.0)
    rate *= np.array(list(_YEARS.values()))[:, None]
    ids = [f"fleet-{number:03}" for number in range(1, _BOOK_FLEETS + 1)]
    book = Portfolio(
        generator.poisson(rate * exposure.round(1)).ravel(),
        exposure.round(1).ravel(),
        ids=ids * len(_YEARS),
        periods=np.repeat(list(_YEARS), _BOOK_FLEETS),
        factors={"trade": np.tile(trade, len(_YEARS)), "vehicle_age": age.ravel()},
    )
    source = (
        "Simulated, not real: motor fleets over five years. Taxis claim twice as often as "
        "builders, each year of vehicle age adds 5%, and 15% of the fleets claim four times as "
        "often as the rest."
    )
    return Portfolio._from_rows(replace(book._rows, source=source, ids_are_risks=False))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_job_flags(parser, seed=1)


def run(arguments: argparse.Namespace) -> None:
    # Scripts price files without factors from the other models' demo, so it must have none.
    is_auto = arguments.model == AUTO
    fit = do_job(simulated_book() if is_auto else simulated_portfolio(), arguments)
    if not arguments.json:
        premiums = fit.premiums()
        print("\nThe first premiums, in claims per vehicle-year")
        print(Table({name: premiums[name][:_PREMIUMS_SHOWN] for name in _COLUMNS_SHOWN}))
        if not is_auto:
            print(f"\nFor a book with rating factors and years, run: ratemix demo --model {AUTO}")
