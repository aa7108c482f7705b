"""The compiled splitter, against a regular expression, on any arrangement of its special bytes."""

import itertools
import re

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ratemix._core.lines import count_bytes, is_utf8, with_line_feeds
from ratemix._core.words import find_words
from ratemix._reader.formats.fields import Fields

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=400)
BREAKS = {",": ",", "\t": "\t", " ": "[ \t]+", "  ": "(?:[ \t]{2,}|\t)"}


def records_of(text, delimiter):
    blanks = " " if delimiter == "\t" else " \t"
    ending = f"[{blanks}]*+\n|" + ("" if " " in delimiter else f"[{blanks}]*+") + BREAKS[delimiter]
    field = re.compile(f'[{blanks}]*+("(?:[^"]++|"")*+"|[^\n]*?)({ending})')
    records, cells = [], []
    for cell, end in field.findall(text):
        cell = cell.strip(blanks)
        is_quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
        cells.append((cell[1:-1].strip(blanks) if is_quoted else cell).replace('""', '"'))
        if end.endswith("\n"):
            records, cells = [*records, cells], []
    return records


@SEEDED
@given(
    st.lists(st.sampled_from(["a", "long cell", "12345678", '"', '""', ",", " ", "\t", "\n"])),
    st.sampled_from(list(BREAKS)),
)
def test_fields_are_those_of_the_rule(parts, delimiter):
    text = "".join(parts) + "\n"
    fields, expected = Fields(text.encode(), delimiter), records_of(text, delimiter)
    assert fields.widths.tolist() == list(map(len, expected))
    records = np.arange(len(expected))
    assert [fields.row(i) for i in records] == [[cell.strip() for cell in row] for row in expected]
    for column in range(max(map(len, expected)) + 1):
        cells = [row[column].encode() if column < len(row) else b"" for row in expected]
        assert fields.column(column, records, 1000).tolist() == cells
        assert fields.column(column, records, 3).tolist() == [cell[:3] for cell in cells]


@SEEDED
@given(
    st.lists(
        st.sampled_from(["all", "Sum", "sam", "sbm", "0123456789", "@[`{", " ", "é", "x" * 20])
    )
)
def test_only_whole_words_are_found(parts):
    text = "".join(parts).encode()
    expected = re.finditer(rb"(?<![a-z])(?:all|sum|sam)(?![a-z])", text, re.IGNORECASE)
    found = find_words(text, 0, [b"sum", b"all", b"sam"])
    assert found.tolist() == [each.start() for each in expected]


def test_many_words_are_all_found():
    assert find_words(b"all " * 5000, 8, [b"all"]).tolist() == list(range(8, 20_000, 4))


@SEEDED
@given(
    st.lists(st.sampled_from(["sum", "1", "long cell", '"', ",", " ", "\t", "\n"]), min_size=1),
    st.sampled_from(list(BREAKS)),
)
def test_a_word_is_found_in_its_record_and_column(parts, delimiter):
    text = "".join(parts) + "\n"
    word, rows = re.compile("(?<![a-z])sum(?![a-z])"), records_of(text, delimiter)
    found = [[i for i, cell in enumerate(row) if word.search(cell)] for row in rows]
    in_record, columns = Fields(text.encode(), delimiter).mentions([b"sum"], np.arange(len(rows)))
    assert in_record.tolist() == list(map(bool, found))
    assert columns == sorted(set().union(*found))


@SEEDED
@given(st.lists(st.sampled_from([b"\r", b"\n", b"\r\n" * 300, b"\0", b"a", b"x" * 239])))
def test_every_line_end_becomes_one_line_feed(parts):
    text = b"".join(parts)
    assert with_line_feeds(text) == re.sub(b"\r\n?", b"\n", text)
    assert count_bytes(text, ord("\n")) == text.count(b"\n")


def test_utf8_is_what_python_decodes():
    edges = bytes.fromhex("00 7f 80 8f 90 9f a0 bf c0 c1 c2 df e0 e1 ec ed ee ef f0 f1 f3 f4 f5 ff")
    for length in range(5):
        for part in map(bytes, itertools.product(edges, repeat=length)):
            expected = part.decode(errors="ignore").encode() == part
            assert is_utf8(part) == expected, part
            assert is_utf8("é".encode() * 15 + part + b"x" * 40) == expected, part
