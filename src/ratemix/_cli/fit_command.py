"""`ratemix fit`."""

import argparse
from pathlib import Path

from ratemix._cli.folder import FIT, note_older_results, prepare_folder, write_results
from ratemix._cli.input_flags import add_input_flags, read_input
from ratemix._cli.json_output import fit_json, print_json
from ratemix._cli.run_flags import add_model_flags, add_run_flags, chosen_model, run_options
from ratemix._cli.segments import add_segment_flags, fit_segments
from ratemix._data.portfolio import Portfolio
from ratemix._fitting.fit import fit
from ratemix._output.summary import summarise
from ratemix._output.wording import PER_LIMITS
from ratemix._results.base_fit import Fit
from ratemix._utils.arguments import number_between
from ratemix._utils.partial_results import attached_on_interrupt

HELP = "infer the risk classes of the portfolio in a file, and price its risks"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_flags(parser)
    add_job_flags(parser)
    add_segment_flags(parser)


def add_job_flags(parser: argparse.ArgumentParser, seed: int | None = None) -> None:
    """The flags of `do_job`."""
    add_model_flags(parser)
    add_run_flags(parser, seed)
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help="write the report, tables and saved fits here")
    add("--per", type=_units, default=1.0, metavar="N", help="show rates per N units of exposure")
    add("--checkpoint", metavar="FILE", help="save as the run goes; the same command resumes it")


def _units(text: str) -> float:
    try:
        return number_between("N", float(text), *PER_LIMITS)
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a number such as 1000, not {text!r}") from None


def run(arguments: argparse.Namespace) -> None:
    if arguments.by is not None:
        fit_segments(arguments)
    elif arguments.scheduler is not None:
        raise ValueError("--scheduler spreads segments over a cluster, so it needs --by COLUMN")
    else:
        do_job(read_input(arguments), arguments)


def do_job(portfolio: Portfolio, arguments: argparse.Namespace) -> Fit:
    """Fit, write any files, and print the result."""
    model, folder = chosen_model(arguments, portfolio), arguments.out
    if folder is not None:
        prepare_folder(folder)
    try:
        result = fit(
            portfolio, model=model, checkpoint=arguments.checkpoint, **run_options(arguments)
        )
        if folder is not None:
            with attached_on_interrupt(fit=result):
                result.save(folder / FIT)
    except (KeyboardInterrupt, OSError) as ending:
        so_far = getattr(ending, "fit", None)
        if so_far is not None and folder is not None:
            so_far.save(folder / FIT)
            ending.add_note(f"the draws so far are in {folder / FIT}")
            note_older_results(ending, folder)
        if so_far is not None and arguments.checkpoint and isinstance(ending, KeyboardInterrupt):
            ending.add_note("the same command resumes from the checkpoint")
        raise
    if folder is not None:
        write_results(result, folder, arguments.per)
    if arguments.json:
        print_json(fit_json(result))
    else:
        print(summarise(result._view(), arguments.per))
    return result
