"""`ratemix backtest`."""

import argparse
import textwrap
from dataclasses import replace

from ratemix._cli.input_flags import add_input_flags, input_options, input_source
from ratemix._cli.json_output import print_json, table_json
from ratemix._cli.run_flags import add_rival_flags, add_run_flags, run_options
from ratemix._fitting.backtest import RIVALS, backtest_rows, periods_in_order
from ratemix._reader.table.table_rows import read_rows
from ratemix._utils.text import printable

HELP = "forecast a panel's last periods from the earlier ones, and score each model"

_LEGEND = (
    "Scored on the last {periods}. 'none' charges every risk the pooled rate, and improvement is "
    "the share of its deviance that a model removes. Lift is the claims of the dearest fifth of "
    "the exposure over those of the cheapest. Difference is the deviance less the best; one under "
    "twice its standard error may be chance."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_flags(parser)
    parser.add_argument("--period", metavar="COLUMN", help="the same as --periods")
    parser.add_argument(
        "--origins", type=int, default=1, metavar="N", help="how many periods to forecast (1)"
    )
    add_rival_flags(parser)
    add_run_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.periods is False:
        raise ValueError("a back-test needs the periods, so leave out --no-periods")
    if arguments.period is not None and arguments.periods not in (None, arguments.period):
        raise ValueError("--period and --periods name different columns; give only one")
    further = {"period": arguments.period}
    rows = read_rows(input_source(arguments), input_options(arguments), further)
    models = arguments.models or RIVALS
    if rows.periods is None:
        try:
            rows = replace(rows, periods=periods_in_order(rows.further["period"]))
        except ValueError as error:
            raise ValueError(rows.period_fault or str(error)) from None
    table = backtest_rows(rows, models, arguments.origins, **run_options(arguments))
    if arguments.json:
        print_json({"source": rows.source, "models": table_json(table)})
    else:
        source = textwrap.fill(printable(rows.source or ""), 88)
        periods = "period" if arguments.origins == 1 else f"{arguments.origins} periods"
        print(source, table, textwrap.fill(_LEGEND.format(periods=periods), 88), sep="\n\n")
