"""Dates as people write them."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratemix._data.origin import show

_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio",
    "february februar février febrero febbraio",
    "march märz mrz mars marzo maart",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
)
_TIME = (
    r"(?:(?:[T:]|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_NAME, _YEAR, _GAP = r"(?P<name>[^\W\d]{3,10})\.?", r"(?P<year>\d{4}|\d\d)", r"[-/. ]? ?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
# Where the day and the month are both numbers before the year, they are named in the usual order.
_YEAR_LAST = re.compile(rf"(?P<day>\d\d?)[-/.] ?(?P<month>\d\d?)[-/.] ?{_YEAR}{_TIME}", re.I)
_SPELLINGS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<year>\d{{4}})[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)[.日]?{_TIME}",
        rf"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)?{_TIME}",
        rf"{_WEEKDAY}{_DAY}{_GAP}{_NAME},?{_GAP}{_YEAR}{_TIME}",
        rf"{_WEEKDAY}{_NAME}{_GAP}{_DAY}(?:, ?|[-/ ]){_YEAR}{_TIME}",
        rf"{_NAME},?{_GAP}{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}{_NAME}(?:{_GAP}{_DAY})?",
        r"(?P<year>\d{4})(?:[-/M]|\.(?=\d\d))(?P<month>\d\d?)",
        r"(?P<month>\d\d?)[-/.](?P<year>\d{4})",
    )
]
_SERIAL_ZERO, _SERIALS = np.datetime64("1899-12-30"), range(25_569, 73_051)  # 1970 to 2099
_LAST_SHORT_YEAR = 68  # as in POSIX, 68 is 2068 and 69 is 1969


class Dates(NamedTuple):
    values: NDArray[np.datetime64]
    notes: list[str]


def read_dates(texts: Sequence[str]) -> Dates | None:
    """The dates, or the months if none has a day. None unless every text is a date.

    A ValueError says if their order depends on whether the day or the month comes first.
    """
    found = []
    for text in texts:
        if (match := _match(text)) is None:
            return None
        found.append(match)
    unit = "s" if any(match.groupdict().get("day") for match in found) else "M"
    readings = {}
    for first in ("day", "month"):
        with suppress(ValueError):
            moments = [_moment(match, first == "month") for match in found]
            readings[first] = np.array(moments, "M8[s]").astype(f"M8[{unit}]")
        if not any(match.re is _YEAR_LAST for match in found):
            break
    if len(readings) < 2 or np.array_equal(readings["day"], readings["month"]):
        return Dates(next(iter(readings.values())), []) if readings else None

    example = texts[int(np.argmax(readings["day"] != readings["month"]))]
    ranks = [np.unique(each, return_inverse=True)[1] for each in readings.values()]
    if "." not in example[:6] and not np.array_equal(ranks[0], ranks[1]):
        raise ValueError(
            f"{show(example)} may have the day or the month first, and the order of the periods "
            "depends on which; write the dates with the year first, as in 2024-03-01"
        )
    # Dates with points have the day first. Otherwise periods mostly start on one day of the month.
    days = {first: len({*(v.astype("M8[D]") - v.astype("M8[M]"))}) for first, v in readings.items()}
    if "." in example[:6]:
        return Dates(readings["day"], [])
    first = min(days, key=days.__getitem__)
    return Dates(readings[first], [f"Took {show(example)} to have the {first} first."])


def serial_dates(texts: Sequence[str]) -> Dates | None:
    """The dates that a spreadsheet's day numbers stand for. None unless every text is one."""
    if not all(len(text) == 5 and text.isdecimal() and int(text) in _SERIALS for text in texts):
        return None
    days = _SERIAL_ZERO + np.array([*map(int, texts)])
    return Dates(days, [f"Took {show(texts[0])} as a spreadsheet's number for {days[0]}."])


def is_date(text: str) -> bool:
    """Whether the text is written as a date, and not as a bare number."""
    return not text.isdecimal() and _match(text) is not None


def _match(text: str) -> re.Match[str] | None:
    for pattern in (_YEAR_LAST, *_SPELLINGS):
        if match := pattern.fullmatch(text):
            name = match.groupdict().get("name")
            return match if name is None or _month_named(name) else None
    return None


def _month_named(name: str) -> int | None:
    """The number of the one month whose name starts so."""
    start = " " + name.casefold()
    months = [i for i, names in enumerate(_MONTH_NAMES, 1) if start in " " + names]
    return months[0] if len(months) == 1 else None


def _moment(match: re.Match[str], is_month_first: bool) -> datetime.datetime:
    parts = match.groupdict()
    year, month, day, hour, minute, second = (
        int(parts.get(name) or (name == "day"))
        for name in ("year", "month", "day", "hour", "minute", "second")
    )
    if len(parts["year"]) == 2:
        year += 2000 if year <= _LAST_SHORT_YEAR else 1900
    if is_month_first and match.re is _YEAR_LAST:
        day, month = month, day
    if half := parts.get("half"):
        hour = hour % 12 + 12 * (half.upper() == "PM")
    month = _month_named(parts["name"]) or 0 if "name" in parts else month
    return datetime.datetime(year, month, day, hour, minute, second)
