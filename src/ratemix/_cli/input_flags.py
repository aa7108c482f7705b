"""The FILE argument and the reader's flags, which every command that reads data shares."""

import argparse
import csv
import sys
from dataclasses import fields

from ratemix._data.portfolio import Portfolio
from ratemix._reader.formats.contents import Source
from ratemix._reader.read import read_portfolio
from ratemix._reader.read_options import CHOICES, ReadOptions

_OPTIONAL_COLUMNS = {
    "exposure": ("the exposures", "give every row an exposure of 1"),
    "multiplicity": ("how many identical risks a row stands for", "make each row one risk"),
    "ids": ("the labels; rows that share one are summed", "use no labels, and sum no rows"),
    "periods": ("the periods: whole numbers or dates", "keep no periods"),
}


def add_input_flags(parser: argparse.ArgumentParser) -> None:
    """Add FILE and a flag for each option of `read`."""
    parser.add_argument(
        "file",
        metavar="FILE",
        help="delimited text, a workbook, Parquet or R data; - for standard input",
    )
    columns = parser.add_argument_group("columns", "Usual headings are found without these.")
    columns.add_argument("--counts", metavar="COLUMN", help="the numbers of claims")
    for name, (content, without) in _OPTIONAL_COLUMNS.items():
        either = columns.add_mutually_exclusive_group()
        either.add_argument(f"--{name}", metavar="COLUMN", help=content)
        either.add_argument(
            f"--no-{name}", dest=name, action="store_const", const=False, help=without
        )
    for name, content in (
        ("factors", "the rating factors; none is taken unasked"),
        ("levels", "the factors whose numbers are codes"),
    ):
        columns.add_argument(f"--{name}", type=_names, action="extend", metavar="A,B", help=content)

    add = parser.add_argument_group("reading", "A message says when one is needed.").add_argument
    add("--sheet", metavar="NAME", help="a workbook's sheet, or a data frame in R data")
    add("--delimiter", metavar="SIGN", help="the sign between fields, or tab, space or aligned")
    add("--decimal", choices=CHOICES["decimal"], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="the text's encoding, such as cp1251")
    add("--total-row", choices=CHOICES["total_row"], help="for a row that totals the others")
    add("--open-class", choices=CHOICES["open_class"], help="take 6+ as 6, or as a range")
    add(
        "--repeated-exposure",
        choices=CHOICES["repeated_exposure"],
        help="for an id's rows that all have the same exposure, such as one for each cause",
    )
    add("--drop-unexposed", action="store_true", help="drop rows with claims but no exposure")


def _names(text: str) -> list[str]:
    """The headings in a list with commas. One that holds a comma goes in double quotes."""
    names = [name.strip() for name in next(csv.reader([text], skipinitialspace=True))]
    if not any(names):
        raise argparse.ArgumentTypeError("name one column or more, such as age,region")
    return list(filter(None, names))


def read_input(arguments: argparse.Namespace) -> Portfolio:
    """The portfolio that the parsed flags describe."""
    return read_portfolio(input_source(arguments), input_options(arguments))


def input_source(arguments: argparse.Namespace) -> Source:
    """The path, or standard input."""
    path: str = arguments.file
    if path != "-":
        return path
    if sys.stdin is None:
        raise ValueError("standard input is closed")
    return getattr(sys.stdin, "buffer", sys.stdin)


def input_options(arguments: argparse.Namespace) -> ReadOptions:
    """The reader's options."""
    return ReadOptions(**{item.name: getattr(arguments, item.name) for item in fields(ReadOptions)})
