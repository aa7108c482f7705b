"""The `ratemix` command: results on standard output, all else on standard error."""

import argparse
import errno
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stderr, suppress
from traceback import walk_tb

from ratemix._cli.signals import CtrlC
from ratemix._version import __version__

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_NOT_THE_INPUT = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EPIPE, errno.EBADF)


def build_parser() -> argparse.ArgumentParser:
    # These take most of the start-up, so they wait until Ctrl-C is handled.
    from ratemix._cli import (
        backtest_command,
        compare_command,
        demo_command,
        fit_command,
        rate_command,
    )

    parser = argparse.ArgumentParser(
        prog="ratemix", description="Experience rating with Poisson mixtures."
    )
    parser.add_argument("--version", action="version", version=f"ratemix {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (fit_command, rate_command, compare_command, backtest_command, demo_command):
        name, summary = module.__name__.rpartition(".")[2].removesuffix("_command"), module.HELP
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    # Where standard error is closed, `print` would put the messages among the results.
    with CtrlC() as ctrl_c, redirect_stderr(sys.stderr or io.StringIO()):
        try:
            _run(argv)
        except (KeyboardInterrupt, Exception) as error:
            # An import that Ctrl-C cuts short may raise an error of its own.
            if isinstance(error, KeyboardInterrupt) or ctrl_c.was_pressed:
                cause = [_describe(error)] if isinstance(error, OSError) else []
                _tell("interrupted", *cause, *getattr(error, "__notes__", ()))
                return INTERRUPTED
            if not isinstance(error, OSError | MemoryError | ValueError | TypeError | ImportError):
                raise
            _tell(f"error: {_describe(error)}", *getattr(error, "__notes__", ()))
            return _status(error)
    return 0


def _run(argv: Sequence[str] | None) -> None:
    arguments = build_parser().parse_args(argv)
    if sys.stdout is None:
        raise OSError(errno.EBADF, "it is closed")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _tell(f"warning: {message}")
        arguments.run(arguments)
    sys.stdout.flush()


def _describe(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return _describe_lack_of_memory(error)
    if isinstance(error, OSError) and (error.filename or error.errno in _NOT_THE_INPUT):
        return f"{error.filename or 'standard output'}: {error.strerror}"
    return str(error)


def _describe_lack_of_memory(error: MemoryError) -> str:
    """The message, with the advice that suits the part of the program that ran out."""
    modules = [frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__)]
    if any(module.startswith("ratemix._reader.") for module in modules):
        return "out of memory while reading the file; leave out unused columns, or split it"
    if "ratemix._fitting.problem" in modules:
        return "out of memory; ask for fewer draws or chains"
    return "out of memory"


def _status(error: BaseException) -> int:
    if isinstance(error, OSError) and error.errno in _NOT_THE_INPUT:
        # Python would try to flush what is left at exit, and print a traceback of its own.
        with suppress(OSError, AttributeError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    return FAILED if isinstance(error, MemoryError) else BAD_INPUT


def _tell(*parts: str) -> None:
    with suppress(OSError):
        print(f"ratemix: {'; '.join(parts)}", file=sys.stderr)
