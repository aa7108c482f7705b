"""The container of a saved fit: an uncompressed zip of a JSON manifest and .npy arrays.

A *record* is JSON in which any value may be a NumPy array. In the manifest an array is replaced
by {"$array": member name, "sha256": digest of its data}. docs/saving.md describes the format.
"""

import hashlib
import io
import json
import math
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._utils.atomic import FilePath, replacing
from ratemix._version import __version__

FORMAT = 2
_MANIFEST, _MANIFEST_DIGEST = "manifest.json", "manifest.sha256"
_PLAIN_KINDS = "biufSUMm"

Record = dict[str, Any]


class DamagedError(ValueError):
    """Content that no version of ratemix wrote."""


class NewerFormatError(Exception):
    """A file of a later release; the arguments are its format and that release."""


def looks_saved(path: FilePath) -> bool:
    """Whether a file is such an archive, and not a workbook or other data."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return _MANIFEST_DIGEST in archive.namelist()


def write_archive(path: FilePath, record: Record) -> None:
    """Write atomically. The same record always gives the same bytes."""
    with replacing(path) as stream, zipfile.ZipFile(stream, "w") as archive:

        def store(value: object) -> Record:
            if not isinstance(value, np.ndarray) or value.dtype.kind not in _PLAIN_KINDS:
                raise TypeError(f"cannot save {value!r}")
            name, array = f"{len(archive.infolist())}.npy", np.ascontiguousarray(value)
            with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)
            return {"$array": name, "sha256": _digest(array)}

        head = {"ratemix_format": FORMAT, "written_by": __version__}
        manifest = json.dumps({**head, **record}, default=store, allow_nan=False, indent=1).encode()
        archive.writestr(zipfile.ZipInfo(_MANIFEST), manifest)
        archive.writestr(zipfile.ZipInfo(_MANIFEST_DIGEST), hashlib.sha256(manifest).hexdigest())


def read_archive(path: FilePath) -> Record:
    """The record in a file. It never takes much more memory than the file's size."""
    with Path(path).open("rb") as stream:
        try:
            with zipfile.ZipFile(stream) as archive:
                return _read_record(archive, os.fstat(stream.fileno()).st_size)
        except (zipfile.BadZipFile, EOFError, NotImplementedError, RuntimeError, OSError) as error:
            raise DamagedError(f"it is cut off, or is not such a file ({error})") from None


def _read_record(archive: zipfile.ZipFile, file_size: int) -> Record:
    members = {info.filename: info for info in archive.infolist()}
    if _MANIFEST not in members:
        raise DamagedError("it has no manifest")
    is_stored = all(info.compress_type == zipfile.ZIP_STORED for info in members.values())
    if not is_stored or sum(info.file_size for info in members.values()) > file_size:
        raise DamagedError("its parts claim to be larger than the file")

    manifest = archive.read(_MANIFEST)
    head = json.loads(manifest)
    if head["ratemix_format"] > FORMAT:
        raise NewerFormatError(head["ratemix_format"], head.get("written_by"))
    if archive.read(_MANIFEST_DIGEST).decode() != hashlib.sha256(manifest).hexdigest():
        raise DamagedError("its manifest has been altered")

    def restore(value: Record) -> Any:
        if "$array" not in value:
            return value
        # A member is read once, so that a manifest cannot multiply the memory.
        array = _parse_array(archive.read(members.pop(value["$array"])))
        if _digest(array) != value["sha256"]:
            raise DamagedError(f"its array {value['$array']} has been altered")
        return array

    record: Record = json.loads(manifest, object_hook=restore)
    return record


def _parse_array(content: bytes) -> NDArray[Any]:
    stream = io.BytesIO(content)
    if np.lib.format.read_magic(stream) != (1, 0):
        raise DamagedError("an array has an unknown layout")
    shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(stream)
    size = math.prod(shape) * dtype.itemsize
    if is_fortran or dtype.kind not in _PLAIN_KINDS or size != len(content) - stream.tell():
        raise DamagedError("an array is not of the size or kind that it claims")
    return np.frombuffer(content, dtype, offset=stream.tell()).reshape(shape).copy()


def _digest(array: NDArray[Any]) -> str:
    digest = hashlib.sha256(f"{array.dtype.str} {list(array.shape)} ".encode())
    digest.update(array.reshape(-1).view(np.uint8).data)
    return digest.hexdigest()
