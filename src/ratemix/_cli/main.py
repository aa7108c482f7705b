"""The `ratemix` command: results on standard output, all else on standard error."""

import argparse
import errno
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

from ratemix._cli import backtest, compare, demo, fit, rate
from ratemix._version import __version__

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

_NOT_THE_INPUT = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EPIPE)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ratemix", description="Experience rating with Poisson mixtures."
    )
    parser.add_argument("--version", action="version", version=f"ratemix {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (fit, rate, compare, backtest, demo):
        name, summary = module.__name__.rpartition(".")[2], module.HELP
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    arguments = build_parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _tell(f"warning: {message}")
            arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt as interrupt:
        _tell("; ".join(["interrupted", *getattr(interrupt, "__notes__", ())]))
        return INTERRUPTED
    except OSError as error:
        return _report_system_error(error)
    except MemoryError:
        _tell("error: out of memory; ask for fewer draws or chains")
        return FAILED
    except (ValueError, TypeError, ImportError) as error:
        _tell(f"error: {error}")
        return BAD_INPUT
    return 0


def _report_system_error(error: OSError) -> int:
    is_input = error.errno not in _NOT_THE_INPUT
    place = error.filename or (None if is_input else "standard output")
    _tell(f"error: {place}: {error.strerror}" if place else f"error: {error}")
    if not is_input:
        # Python would try to flush what is left at exit, and print a traceback of its own.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return BAD_INPUT if is_input else FAILED


def _tell(message: str) -> None:
    with suppress(OSError):
        print(f"ratemix: {message}", file=sys.stderr)
