"""Text in any usual encoding, as UTF-8 with plain line ends."""

import codecs
import re

from ratemix._core.lines import is_utf8, with_line_feeds
from ratemix._data.origin import option, show

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark begins it
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 4096
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
# Western words seldom have four accented letters in a row; words in other scripts do.
_OTHER_SCRIPT = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}")
_END_OF_FILE = b"\x1a"  # left by old DOS and mainframe exports


def as_utf8(data: bytes, encoding: str | None, name: str) -> tuple[bytes, list[str]]:
    """The text, and a note if its encoding was a guess."""
    notes = []
    encoding = encoding or _marked_encoding(data)
    if encoding is not None:
        data = _recoded(data, encoding, name)
    elif len(_CONTROL.findall(sample := data[:_SAMPLE_BYTES])) > len(sample) / 50:
        raise ValueError(f"{name} is not text, a workbook, a Parquet file or an R data file")
    elif not (data.isascii() or is_utf8(data)):
        is_western = not _OTHER_SCRIPT.search(data) and data.decode(errors="ignore").isascii()
        # Where no guess is safe, the attempt at UTF-8 fails and names the first bad byte.
        data = _recoded(data, "cp1252" if is_western else "UTF-8", name)
        notes.append(
            f"Read as Windows-1252; if letters look wrong, pass {option('encoding', 'NAME')}."
        )
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(_END_OF_FILE)
    if b"\r" in data:
        data = with_line_feeds(data)
    return data, notes


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero half of each Latin letter.
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _recoded(data: bytes, encoding: str, name: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise ValueError(f"encoding {show(encoding)} is not a known text encoding") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"{name}, line {line}: the byte 0x{data[error.start]:02x} is not {encoding} text. Name "
            f"the encoding, such as cp1252, cp1251, gbk or cp932, with {option('encoding', 'NAME')}"
        ) from None
