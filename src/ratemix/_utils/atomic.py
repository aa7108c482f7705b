"""Writing a file so that a reader, or a crash, sees the old one or the new one but never a part."""

import errno
import io
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TextIO

FilePath = str | os.PathLike[str]


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` once the block ends without error."""
    if Path(path).exists() and not (Path(path).is_file() or Path(path).is_dir()):
        with Path(path).open("wb") as stream:  # a device or a pipe, which must not be replaced
            yield stream
        return
    target = Path(path).resolve()
    with _draft_beside(path) as draft:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def replacing_text(path: FilePath) -> Iterator[TextIO]:
    """`replacing`, for UTF-8 text with its line ends as written."""
    with replacing(path) as stream:
        text = io.TextIOWrapper(stream, "utf-8", errors="backslashreplace", newline="")
        yield text
        text.detach()


def check_writable(path: FilePath) -> None:
    """Raise now the OSError that `replacing` would raise later."""
    with _draft_beside(path) as draft:
        draft.touch(exist_ok=False)


@contextmanager
def _draft_beside(path: FilePath) -> Iterator[Path]:
    target = Path(path).resolve()
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
    draft = target.with_name(f".{target.name[:50]}.{os.urandom(4).hex()}.part")
    try:
        yield draft
    except OSError as error:  # name the user's file, not the draft
        raise type(error)(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
