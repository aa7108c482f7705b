"""The bytes of a file or stream, decompressed, within the size limit."""

import importlib
import io
import os
import zipfile
from pathlib import Path, PurePosixPath
from typing import IO, Any, Protocol, TypeGuard

from ratemix._data import limits
from ratemix._data.origin import listed, show
from ratemix._reader.formats.library_errors import reading_as

File = str | os.PathLike[str] | IO[bytes] | IO[str]


class DataFrame(Protocol):
    """A table of pandas, polars, Arrow or a similar library."""

    @property
    def columns(self) -> Any: ...


Source = File | DataFrame

ZIP_SIGNATURE = b"PK\x03\x04"
_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "lzma"} | {
    b"BZh%d1AY&SY" % level: "bz2" for level in range(1, 10)
}
_BLOCK_BYTES = 2**24


def is_file(source: Source) -> TypeGuard[File]:
    """Whether the source is a path or an open file."""
    return isinstance(source, str | os.PathLike) or callable(getattr(source, "read", None))


def name_of(source: File) -> str:
    """What messages call the source."""
    name = os.fspath(source) if isinstance(source, os.PathLike) else getattr(source, "name", source)
    if name == "<stdin>":
        return "standard input"
    if not isinstance(name, str):
        return "the stream"
    return Path(name).name if Path(name).name.isprintable() else show(Path(name).name)


def contents_of(source: File, name: str) -> bytes:
    """The file's bytes, decompressed if its first bytes show that it is compressed."""
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        size = path.stat().st_size
        limits.check_file_size(size, name)
        with path.open("rb") as file:
            data = _read_within_limit(file, name, max(size + 1, _BLOCK_BYTES))
    else:
        data = _read_within_limit(source, name)

    for signature, module in _COMPRESSIONS.items():
        if data.startswith(signature):
            with reading_as(module, name):
                data = _read_within_limit(
                    importlib.import_module(module).open(io.BytesIO(data)), name
                )
    return _unzipped(data, name) if data.startswith(ZIP_SIGNATURE) else data


def _read_within_limit(stream: IO[Any], name: str, block_bytes: int = _BLOCK_BYTES) -> bytes:
    blocks = []
    size = 0
    while block := stream.read(block_bytes):
        blocks.append(block.encode(errors="surrogateescape") if isinstance(block, str) else block)
        size += len(blocks[-1])
        limits.check_file_size(size, name)
    return b"".join(blocks)


def _unzipped(data: bytes, name: str) -> bytes:
    """The one file in an archive. A workbook is an archive too, and stays as it is."""
    with (
        reading_as("a workbook or zip archive", name),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):
        limits.check_file_size(sum(member.file_size for member in archive.infolist()), name)
        paths = archive.namelist()
        if "[Content_Types].xml" in paths or "mimetype" in paths:
            return data
        files = [p for p in paths if not p.endswith("/") and PurePosixPath(p).name[:1] != "."]
        if len(files) == 1:
            return archive.read(files[0])
    raise ValueError(
        f"{name} is an archive of {listed(files) or 'nothing'}; unpack the file to read"
    )
