"""The compiled grammar of numerals, against a regular expression and Python's `float`."""

import itertools
import re

import numpy as np
import pytest

from ratemix._core.numerals import parse_numerals
from ratemix._data.label_groups import byte_rows
from ratemix._reader.notation import Notation, read_numeral

OTHER = {".": ",", ",": "."}


def pattern(mark):
    grouped = rf"[1-9]\d{{0,2}}(?P<sign>[{OTHER[mark]} '])\d{{3}}(?:(?P=sign)\d{{3}})*"
    in_lakhs = rf"[1-9]\d?(?:[{OTHER[mark]}]\d\d)+[{OTHER[mark]}]\d{{3}}"
    scientific = rf"(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+]?(?:(?:{grouped}|{in_lakhs})(?:[{mark}]\d*)?|{scientific})")


PATTERNS = {mark: pattern(mark) for mark in OTHER}


def expected(text):
    under = {
        mark: float(re.sub(f"[ '{OTHER[mark]}]", "", text).replace(",", "."))
        for mark in OTHER
        if PATTERNS[mark].fullmatch(text)
    }
    if not under:
        return None, Notation.UNREAD
    if len(under) == 1:
        return next(iter(under.values())), Notation.POINT if "." in under else Notation.COMMA
    if "." in text:
        return under["."], Notation.POINT_OR_THOUSANDS
    return under[","], Notation.COMMA_OR_THOUSANDS if "," in text else Notation.EITHER


def assert_read_as_expected(texts):
    values, notations = np.empty(len(texts)), np.empty(len(texts), np.uint8)
    parse_numerals(byte_rows(np.array(texts, dtype="S")), values, notations)
    in_bulk = zip(values.tolist(), notations.tolist(), strict=True)
    for found in (in_bulk, map(read_numeral, texts)):
        assert [(value if kind else None, kind) for value, kind in found] == list(
            map(expected, texts)
        )


def test_every_short_arrangement_of_runs_and_signs():
    runs, signs = ["", "0", "1", "12", "012", "123", "1234"], ".,' e-"
    texts = [
        "".join(parts)
        for length in (3, 5)
        for parts in itertools.product(*([runs, signs] * 3)[:length])
    ]
    texts += ["".join(parts) for parts in itertools.product(*([runs[2:6], ".,'"] * 4)[:7])]
    assert {expected(text)[1] for text in texts} == set(Notation)
    assert_read_as_expected([sign + text for text in texts for sign in ("", "+")])


def test_values_are_rounded_as_python_rounds_them():
    rng = np.random.default_rng(1)
    texts = ["9007199254740993", "4503599627370497.5", "9" * 19, "9" * 20, "0." + "3" * 200]
    texts += ["1e999", "1e-999", "1e99999999999999999999999", "12345678:", "1234567/"]
    for digits in map(str, rng.integers(1, 10**19, 20_000, dtype=np.uint64).tolist()):
        point, power = int(digits[-2:]) % 20, int(digits[-4:]) % 80 - 40
        texts += [f"{digits[:point]}.{digits[point:]}", f"0.00{digits}", f"{digits}.{digits}"]
        texts += [f"{digits[0]}.{digits[1:point]}e{power}", f"{int(digits):,}.5"]
    assert_read_as_expected(texts)


@pytest.mark.parametrize("sign", ["\xa0", "\u202f", "\u2009", "\u2019"])
def test_typographic_signs_set_off_thousands(sign):
    assert read_numeral(f"1{sign}234{sign}567,5") == (1234567.5, Notation.COMMA)
    assert read_numeral(f"12{sign}34").notation == Notation.UNREAD
