"""`ratemix backtest`."""

import argparse
import textwrap

from ratemix._cli.input_flags import add_input_flags, input_options, input_source
from ratemix._cli.json_output import print_json, table_json
from ratemix._cli.run_flags import add_rival_flags, add_run_flags, run_options
from ratemix._fitting.backtest import RIVALS, backtest_rows
from ratemix._reader.table.table_rows import read_rows
from ratemix._utils.text import printable

HELP = "fit a panel's earlier periods, and score each model's premiums on its last"

_LEGEND = (
    "Scored on the last period. 'none' charges every risk the pooled rate, and improvement is the "
    "share of its deviance that a model removes. Lift is the claims of the dearest fifth of the "
    "exposure over those of the cheapest."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_flags(parser)
    parser.add_argument("--period", metavar="COLUMN", help="the periods, if the heading is unusual")
    add_rival_flags(parser)
    add_run_flags(parser)


def run(arguments: argparse.Namespace) -> None:
    further = {"period": arguments.period}
    rows = read_rows(input_source(arguments), input_options(arguments), further)
    models = arguments.models or RIVALS
    table = backtest_rows(rows, rows.further["period"], models, **run_options(arguments))
    if arguments.json:
        print_json({"source": rows.source, "models": table_json(table)})
    else:
        source = textwrap.fill(printable(rows.source or ""), 88)
        print(source, table, textwrap.fill(_LEGEND, 88), sep="\n\n")
