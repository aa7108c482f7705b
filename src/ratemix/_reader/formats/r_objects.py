"""R's serialization format, as far as needed to find the vectors in a file.

Functions, environments and byte code are passed over, so a model beside the data does no harm.
The format is described under "Serialization Formats" in the manual R Internals.
"""

import codecs
import io
import re
import struct
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

SIGNATURE = re.compile(
    rb"RD[XAB][23]\r?\n|X\n\0\0\0|B\n[\x02\x03]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}"
)
NA_INTEGER = -(2**31)


class RType(IntEnum):
    """The codes of the types whose values are kept."""

    OTHER = 0
    SYMBOL = 1
    PAIRLIST = 2
    STRING = 9
    LOGICAL = 10
    INTEGER = 13
    REAL = 14
    CHARACTER = 16
    LIST = 19


_PAIRS = {2, 3, 5, 6, 17}  # pairlists, closures, promises, calls and dots
_SINGLETONS = {241, 242, 250, 251, 252, 253, 254}  # such as NULL and the global environment
_NAMED_ENVIRONMENTS = {247, 248, 249}
_ENVIRONMENT, _PRIMITIVES, _COMPLEX, _EXPRESSION, _BYTE_CODE = 4, (7, 8), 15, 20, 21
_POINTER, _WEAK_REFERENCE, _RAW, _S4, _COMPACT, _REFERENCE = 22, 23, 24, 25, 238, 255
_CALLS, _CALLS_WITH_ATTRIBUTES, _SHARED_CALL, _NEW_SHARED_CALL = (2, 6), (239, 240), 243, 244
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN_1, _IS_UTF_8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15


@dataclass
class RObject:
    """An R object, whose value is an array, a range, or a list of texts, objects or pairs."""

    type: int = RType.OTHER
    value: Any = ()
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def attribute(self, name: str) -> Any:
        """The attribute's value, which is empty if there is none."""
        return self.attributes[name].value if name in self.attributes else ()


def parse_r(data: bytes, encoding: str | None) -> RObject:
    """The object in an .rds file, or the pairlist of the objects in an .rda file."""
    stream = io.BytesIO(data)
    if data.startswith(b"RD"):
        stream.readline()
    form = stream.readline()[:1]
    source = _TextSource(stream) if form == b"A" else _BinarySource(stream, form)
    version, _, _ = source.integer(), source.integer(), source.integer()
    native = source.string(source.integer()).decode() if version == 3 else None
    return _Parser(source, encoding or native or "utf-8").item()


class _BinarySource:
    def __init__(self, stream: io.BytesIO, form: bytes) -> None:
        self._read, self._order = stream.read, ">" if form == b"X" else "<"
        self._unpack = struct.Struct(f"{self._order}i").unpack

    def integer(self) -> int:
        return int(self._unpack(self._read(4))[0])

    def string(self, length: int) -> bytes:
        if len(data := self._read(length)) != length:
            raise EOFError("it ends too soon")
        return data

    def array(self, kind: str, length: int) -> NDArray[Any]:
        data = self.string(length * np.dtype(kind).itemsize)
        return np.frombuffer(data, self._order + kind).astype(kind)


class _TextSource:
    def __init__(self, stream: io.BytesIO) -> None:
        self._line = stream.__next__

    def integer(self) -> int:
        word = self._line().strip()
        return NA_INTEGER if word == b"NA" else int(word)

    def string(self, length: int) -> bytes:
        escaped = self._line().rstrip(b"\r\n")
        escaped = re.sub(rb"\\(.)", lambda found: b"?" if found[1] == b"?" else found[0], escaped)
        return escaped.decode("unicode_escape").encode("latin-1")

    def array(self, kind: str, length: int) -> NDArray[Any]:
        readers: dict[str, Callable[[], object]] = {
            "i4": self.integer,
            "f8": self._real,
            "u1": lambda: int(self._line(), 16),
        }
        return np.array([readers[kind]() for _ in range(length)], kind)

    def _real(self) -> float:
        word = self._line().strip().decode()
        return np.nan if word == "NA" else float.fromhex(word) if "0x" in word else float(word)


class _Parser:
    def __init__(self, source: _BinarySource | _TextSource, encoding: str) -> None:
        self._source, self._integer = source, source.integer
        self._references: list[RObject] = []
        try:
            self._encoding = codecs.lookup(encoding).name
        except LookupError:
            self._encoding = "utf-8"

    def item(self, flags: int | None = None) -> RObject:
        flags = self._integer() if flags is None else flags
        kind = flags & 0xFF
        if kind == _REFERENCE:
            return self._references[(flags >> 8 or self._integer()) - 1]
        if kind in _SINGLETONS:
            return RObject()
        if kind in _PAIRS:
            return self._pairs(flags)
        if kind == _COMPACT:
            return self._compact()
        found = RObject(kind)
        if kind in (RType.SYMBOL, _ENVIRONMENT, _POINTER, _WEAK_REFERENCE, *_NAMED_ENVIRONMENTS):
            self._references.append(found)
        found.value = self._value(kind, flags)
        if flags & _HAS_ATTRIBUTES:
            found.attributes = dict(self.item().value)
        return found

    def _value(self, kind: int, flags: int) -> Any:
        source = self._source
        if kind == RType.SYMBOL:
            return self._text(self._integer())
        if kind == RType.STRING:
            return self._text(flags)
        if kind in (RType.LOGICAL, RType.INTEGER, RType.REAL):
            return source.array("f8" if kind == RType.REAL else "i4", self._length())
        if kind == RType.CHARACTER:
            return [self._text(self._integer()) for _ in range(self._length())]
        if kind in (RType.LIST, _EXPRESSION):
            return self._items(self._length())
        if kind == _COMPLEX:
            source.array("f8", 2 * self._length())
        elif kind == _RAW:
            source.array("u1", self._length())
        elif kind in _PRIMITIVES:
            source.string(self._integer())
        elif kind == _POINTER:
            self._items(2)
        elif kind == _ENVIRONMENT or kind in _NAMED_ENVIRONMENTS:
            self._integer()
            self._items(4 if kind == _ENVIRONMENT else self._integer())
        elif kind == _BYTE_CODE:
            self._integer()
            self._skip_byte_code()
        elif kind not in (_WEAK_REFERENCE, _S4):
            raise ValueError(f"{kind} is not a type of R object")
        return ()

    def _items(self, length: int) -> list[RObject]:
        return [self.item() for _ in range(length)]

    def _length(self) -> int:
        length = self._integer()
        return length if length != -1 else (self._integer() << 32) + self._integer() % 2**32

    def _text(self, flags: int) -> str | None:
        if (length := self._integer()) == -1:
            return None
        data = self._source.string(length)
        marked = "cp1252" if flags & _IS_LATIN_1 else "utf-8" if flags & _IS_UTF_8 else None
        try:
            return data.decode(marked or self._encoding)
        except UnicodeDecodeError:  # old files do not say what wrote them, which was mostly this
            return data.decode("latin-1")

    def _pairs(self, flags: int) -> RObject:
        """A chain of named values, read in a loop since it may be very long."""
        pairs = []
        while flags & 0xFF in _PAIRS:
            if flags & _HAS_ATTRIBUTES:
                self.item()
            tag = self.item().value if flags & _HAS_TAG else ""
            pairs.append((tag, self.item()))
            flags = self._integer()
        self.item(flags)
        return RObject(RType.PAIRLIST, pairs)

    def _compact(self) -> RObject:
        """A vector that is stored as a recipe, such as 1:1000. A sequence stays a range."""
        about, state, attributes = self._items(3)
        recipe, found = about.value[0][1].value, RObject()
        if recipe in ("compact_intseq", "compact_realseq"):
            length, start, step = map(int, state.value)
            kind = RType.INTEGER if recipe == "compact_intseq" else RType.REAL
            found = RObject(kind, range(start, start + length * step, step))
        elif recipe == "deferred_string" or recipe.startswith("wrap_"):
            inner = state.value[0][1] if state.type == RType.PAIRLIST else state.value[0]
            found = RObject(inner.type, inner.value)
            if recipe == "deferred_string":
                found = RObject(RType.CHARACTER, _NumbersAsText(inner.value))
        found.attributes = dict(attributes.value)
        return found

    def _skip_byte_code(self) -> None:
        self.item()
        for _ in range(self._integer()):
            if (kind := self._integer()) == _BYTE_CODE:
                self._skip_byte_code()
            else:
                self._skip_constant(kind)

    def _skip_constant(self, kind: int) -> None:
        while kind in (*_CALLS, *_CALLS_WITH_ATTRIBUTES, _NEW_SHARED_CALL):
            if kind == _NEW_SHARED_CALL:
                _, kind = self._integer(), self._integer()
            self._items(1 + (kind in _CALLS_WITH_ATTRIBUTES))
            self._skip_constant(self._integer())
            kind = self._integer()
        if kind == _SHARED_CALL:
            self._integer()
        else:
            self.item()


@dataclass(frozen=True)
class _NumbersAsText:
    """The result of as.character, written out only when it is read."""

    numbers: Any

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, place: int) -> str | None:
        number = self.numbers[place]
        return None if number != number or number == NA_INTEGER else f"{number:.15g}"
