"""Ids as plain arrays or JSON, so that they come back as they were without pickle."""

import datetime
import decimal
import json
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratemix._storage.archive import Record

# In the order in which they are tried: a datetime is also a date.
_TEXT_FORMS: dict[str, tuple[type, Callable[[str], object]]] = {
    "datetime": (datetime.datetime, datetime.datetime.fromisoformat),
    "date": (datetime.date, datetime.date.fromisoformat),
    "decimal": (decimal.Decimal, decimal.Decimal),
    "uuid": (uuid.UUID, uuid.UUID),
}


def labels_record(labels: NDArray[Any]) -> Record:
    """The ids as a record. One of a type not known here is kept as its text."""
    if labels.dtype.kind in "biufSUMm":
        return {"values": labels}
    text = json.dumps(labels.tolist(), default=_tagged)
    return {"json": np.frombuffer(text.encode(), np.uint8)}


def restored_labels(record: Record) -> NDArray[Any]:
    if "values" in record:
        return np.asarray(record["values"])
    values = json.loads(record["json"].tobytes(), object_hook=_untagged)
    return np.fromiter(map(_with_tuples, values), object, len(values))


def _tagged(label: object) -> object:
    if isinstance(label, np.number | np.bool_):
        plain = label.item()
        return str(label) if isinstance(plain, np.generic) else plain  # a long double stays one
    if getattr(label, "nanosecond", 0):  # of a pandas time, which a datetime would drop
        return str(label)
    if isinstance(label, bytes):
        return {"bytes": label.hex()}
    for tag, (kind, _) in _TEXT_FORMS.items():
        if isinstance(label, kind):
            return {tag: str(label)}
    return str(label)


def _untagged(tagged: Record) -> object:
    ((tag, text),) = tagged.items()
    return bytes.fromhex(text) if tag == "bytes" else _TEXT_FORMS[tag][1](text)


def _with_tuples(label: object) -> object:
    return tuple(map(_with_tuples, label)) if isinstance(label, list) else label
