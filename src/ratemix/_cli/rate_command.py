"""`ratemix rate`."""

import argparse
import io
import sys

from ratemix._cli.input_flags import add_input_flags, input_options, input_source
from ratemix._cli.saved_columns import lacks_exposure, options_for
from ratemix._fitting.load import load
from ratemix._reader.read import read_portfolio
from ratemix._utils.text import printable

HELP = "price the histories in a file from a saved fit or blend, as CSV"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("saved", metavar="SAVED_FIT", help="such as fit.ratemix or blend.ratemix")
    add_input_flags(parser)
    intervals = parser.add_mutually_exclusive_group()
    intervals.add_argument(
        "--level", type=float, default=0.95, help="the probability in each interval (0.95)"
    )
    intervals.add_argument(
        "--no-intervals", dest="level", action="store_const", const=None, help="is much faster"
    )


def run(arguments: argparse.Namespace) -> None:
    saved = load(arguments.saved)
    options = options_for(saved, input_options(arguments))
    histories = read_portfolio(input_source(arguments), options)
    if options.exposure is None and lacks_exposure(histories):
        saved._warn_of_unit_exposure()
    table = saved.premiums(histories, level=arguments.level)
    print(printable(histories._source or ""), file=sys.stderr)
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        # The locale's encoding may lack an id's letters, and an escaped id no longer joins.
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    table.to_csv(sys.stdout)
