"""Delimited text, as people save and type it."""

import csv
import io
import itertools
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ratemix._reader.read import read

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)
CLEAN = "id,claims,exposure\n007,2,1234.5\n7,0,0.25\nKärnten,1500,3\n"
EXPECTED = (["007", "7", "Kärnten"], [2, 0, 1500], [1234.5, 0.25, 3])


def read_text(text, **options):
    return read(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)


def contents(portfolio):
    return portfolio.ids.tolist(), portfolio.counts.tolist(), portfolio.exposure.tolist()


SAME = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "padding": CLEAN.replace(",", " , "),
    "aligned": "  id  claims exposure\n 007    2  1234.5 \n   7    0    0.25\nKärnten 1500 3\n",
    "aligned words": "Pol no  No of claims  Expo\n007  2  1 234.5\n7  0  .25\nKärnten  1500  3",
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": "id;claims;exposure\n007;2;1.234,5\n7;0;0,25\nKärnten;1.500;3",
    "thousands commas": 'id,claims,exposure\n007,2,"1,234.5"\n7,0,0.25\nKärnten,"1,500",3',
    "thousands spaces": "id;claims;exposure\n007;2;1\u202f234,5\n7;0;0,25\nKärnten;1\xa0500;3",
    "thousands apostrophes": "id;claims;exposure\n007;2;1'234.5\n7;0;0.25\nKärnten;1\u2019500;3",
    "exponents": "id,claims,exposure\n007,2.0,1.2345E+03\n7,0,2.5e-1\nKärnten,1.5e3,+3",
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ä", "a\u0308"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "titles": 'Claims by policy, 2017\nYear,2017\nClaims,,\n5" pipes; "draft\n\n' + CLEAN,
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "units": CLEAN.replace("exposure\n", "exposure\n,-,(years)\n"),
    "no units": CLEAN.replace("exposure\n", "exposure\n-,-,-\n"),
    "footnotes": CLEAN + "Source: our books, 2017\n\nAll figures are provisional\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "empty rows": CLEAN.replace("\n", "\n,,\n \n"),
    "empty columns": "".join(f",{line.replace(',', ',,')},\n" for line in CLEAN.split()),
    "trailing delimiter on rows": re.sub(r"(\d)\n", r"\1,\n", CLEAN),
    "optional last cell": CLEAN.replace("exposure", "exposure,note").replace("0.25", "0.25,new"),
    "other case": CLEAN.replace("id,claims,exposure", " IDpol ,ClaimNb,EXPOSURE (years)"),
    "write.csv": '"","id","claims","expo"\n"1","007",2,1234.5\n"2","7",0,.25\n"3",Kärnten,1500,3',
    "write.table": '"id" "claims" "expo"\n"1" "007" 2 1234.5\n"2" "7" 0 .25\n"3" Kärnten 1500 3',
    "numpy.savetxt": "# " + CLEAN.replace(",", " "),
    "aligned, with an index": (
        "   Policy number  Claims Earned exposure\n0            007       2          1234.5\n"
        "1              7       0            0.25\n2        Kärnten    1500               3\n"
    ),
    "aligned left": (
        "Policy no  Claims  Policy years\n007        2       1234.5\n"
        "7          0       0.25\nKärnten    1500    3\n"
    ),
    "wide gaps": "Policy number  Claims  Exposure\n" + CLEAN.partition("\n")[2].replace(",", "  "),
    "two rows of headings": CLEAN.replace("id,claims,exposure", "Policy,Claims,Exposure\n,Count,"),
    "a title of two cells": "Claims,Motor\n" + "".join(f",{line}\n" for line in CLEAN.split()),
    "numbered notes": CLEAN + ",,\n1. Figures are provisional,,\n2. Rates are per 1000,,\n",
    "a note of two lines": CLEAN + "Source: our books,,\nAll figures are provisional,,\n",
    "notes under a rule": CLEAN + '"---"\n' + '"Dataset: Claims, 1999-2020"\n' * 80,
    "a box": "+--+\n" + "".join(f"|{row}|\n" for row in CLEAN.replace(",", "|").split()) + "+----+",
    "a count of rows": CLEAN.replace(",", " ") + "\n3 rows selected.\n",
    "row names as ids": CLEAN.removeprefix("id"),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_the_same_result_as_from_a_clean_file(text):
    assert contents(read_text(text)) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("id,claims\n", "no rows of data"),
        (bytes(range(256)), "is not text"),
        ("id,claims\na,1\n\nb,1.5", "column 'claims', line 4: 1.5 is not a whole number"),
        ('id,claims\n"a\nb",1\nc,-1', "line 4: -1.0 is negative"),
        ("id,claims\na,1\nb,", "line 3: an empty cell is a missing value"),
        ("id,claims\na,NA\nb,1", "line 2: 'NA' is a missing value"),
        ("id,claims\na,1\nb,2\n\nc,NA", "line 5: 'NA' is a missing value"),
        ("claims,pop\n1,2\nclaims,pop\n3,4", "line 3: 'claims' is not a number but the heading"),
        ("claims,0,1,2\npolicies,90,9,1", "transpose it"),
        ('[{"claims": 1, "exposure": 2}]', "is JSON; save it as CSV"),
        ("claims,fires\n-,-\n1,2", "line 2: '-' is a missing value"),
        ("id,claims\na,1\nb,<5", "line 3: '<5' is an open class or a range"),
        ("id,claims\na,1\nb,12²", "line 3: '12²' is not a number"),
        ("id,claims\na,1\nb,1\x002", "line 3: .* is not a number"),
        ("id,claims\na,1\nb,1_0", "line 3: '1_0' is not a number"),
        ("id,claims\na,1\n,2", "line 3: an empty cell is a missing label.*--no-ids"),
        (f"id,claims\n{'x' * 300},1", "line 2: .* longer than the limit"),
        ("claims,policies\n0,\n1,", "column 'policies', line 2"),
        ("id;claims;exposure\na;1;1,5\nb;1;2.5", "line 3: '2.5' has another decimal mark"),
        ("id,claims,exposure\na,1,2\nb,1,1,234", "line 3: 'b,1,1,234' has 4 fields"),
        ("id,claims,exposure\n1,1,2,5\n2,1,1,5", "line 2: .* has 4 fields"),
        ("id,claims,exposure,note\na,1,2,\nb,1,3,\nc,1,1,234,", "line 4: .* has 5 fields"),
        ("id,claims,exposure,age\na,1,2,30\nb,2,40\nc,1,2,30", "line 3: .* has 3 fields"),
        ("id claims exposure\nAl Ng 1 2\nBo Ng 1 3", "line 2: .* has 4 fields"),
        ("id,claims,exposure\na,1,2\nb", "line 3: 'b' has 1 field"),
        ('id,claims\na,1\n",2\n",3\n', "line 3: a quote .* is not closed"),
        ("id,claims\na,1\n\nb,Suppressed", "line 4: 'Suppressed' is a missing value"),
        ("id,claims,exposure\nn,,\n7,1,2", "line 2: an empty cell is a missing value"),
        ("id,claims,exposure\n\nname,NA,NA\nb,1,2", "line 3: 'NA' is a missing value"),
        ("<stata_dta><header>", "is a Stata file; save it as CSV"),
        ("<html><table><tr><td>claims", "is HTML or XML"),
        (
            "Deaths (1x1), 29 Apr 2020\n\nYear Age Male\n1990 0 4\n1990 1 2",
            "are 'Year', 'Age', 'Male'",
        ),
        ("id;month;claims;expo\na;01.2020;1;45.123".replace("month", "as of"), "may be 45.123 or"),
        ("id,claims\nШилд,1".encode("cp1251"), "line 2: the byte 0xd8.*--encoding"),
    ],
)
def test_a_fault_is_named_with_its_place(text, message):
    with pytest.raises(ValueError, match=message):
        read_text(text)


@pytest.mark.parametrize(
    ("text", "options", "exposure"),
    [
        ('claims,exposure\n1,"1,234"\n0,5', {"decimal": "."}, [1234, 5]),
        ("claims;exposure\n1;1,234\n0;5", {"decimal": ","}, [1.234, 5]),
        ("claims\texposure\n1\t1.234\n0\t5", {"decimal": ","}, [1234, 5]),
    ],
)
def test_an_ambiguous_number_needs_the_decimal_mark(text, options, exposure):
    with pytest.raises(ValueError, match=r"line 2: .* may be 1.234 or 1234.*--decimal"):
        read_text(text)
    assert read_text(text, **options).exposure.tolist() == exposure


@pytest.mark.parametrize(
    ("text", "exposure"),
    [
        ("claims,exposure\n1,1.234", 1.234),
        ("claims;exposure\n1;1,234\n1;0,125", 1.234),
        ("claims;exposure\n1;1,234\n1;12,34,567", 1234),
        ("claims;exposure;share\n1;1.234;0,5", 1234),
        ("claims;exposure;share\n1;1.234;0.5", 1.234),
    ],
)
def test_other_numbers_settle_an_ambiguous_one(text, exposure):
    assert read_text(text).exposure[0] == exposure


def test_a_decimal_mark_from_another_column_is_owned_up_to():
    source = read_text("claims;exposure;share\n1;1.234;0.5")._source
    assert "Took '1.234' to have a decimal point, as 'share' has." in source


@pytest.mark.parametrize("justify", ["left", "right"])
@pytest.mark.parametrize("index", [True, False])
def test_what_pandas_prints_is_read_back_in_any_order(index, justify):
    columns = {
        "Number of deaths": [11, 2000, 32],
        "Person years": [5000.5, 6.25, 7],
        "Crude rate": [2.2, 3.3, 4.6],
        "Age band": ["0-4", "5-9", "10-14"],
    }
    for order in itertools.permutations(columns):
        text = pd.DataFrame(columns)[list(order)].to_string(index=index, justify=justify)
        assert contents(read_text(text))[1:] == (
            columns["Number of deaths"],
            columns["Person years"],
        )


def test_headings_that_match_the_fields_in_number_but_not_in_place_are_refused():
    text = "   Deaths  Population  Crude rate\n0  1  5000  2.2\n1  20  6000000000000000  3.3\n"
    assert contents(read_text(text, delimiter="aligned"))[1] == [1, 20]
    with pytest.raises(ValueError, match="do not line up"):
        read_text(text, delimiter="space")


def test_a_named_notation_is_held_to():
    with pytest.raises(ValueError, match=r"'1\.5' is not a number with a decimal comma"):
        read_text("claims;exposure\n1;1.5", decimal=",")


def test_a_named_encoding_and_delimiter_are_used():
    portfolio = read_text("id~claims\nШилд~1".encode("cp1251"), encoding="cp1251", delimiter="~")
    assert portfolio.ids.tolist() == ["Шилд"]


def test_a_quote_inside_a_cell_is_a_letter():
    portfolio = read_text('id,claims\n5" pipe,1\n"a, ""b""",2\n6" pipe,4\n')
    assert portfolio.ids.tolist() == ['5" pipe', 'a, "b"', '6" pipe']


def test_a_fault_deep_in_a_long_file_is_found():
    with pytest.raises(ValueError, match="line 40002: 'x' is not a number"):
        read_text("claims,exposure\n" + "0,0.5\n" * 40_000 + "1,x\n")


def test_ids_keep_every_letter():
    ids = ["é", "東京", "\U0001d4b31", "a" * 20 + "ß", 'say "when" again', "Шилд"]
    rows = "".join('"\u3000' + label.replace('"', '""') + '\xa0",1\n' for label in ids)
    assert read_text("id,claims\n" + rows).ids.tolist() == ids
    assert read_text("id,claims\nœuf\xa0,1\nété,1").ids.tolist() == ["œuf", "été"]


def test_a_long_file_is_read_across_its_blocks():
    rows = np.arange(70_000)
    text = "id;claims;exposure\n" + "".join(f"r{i};{i % 7};{i + 1},5\n" for i in rows)
    portfolio = read_text(text.replace("r69999;6", "r69999;1.006,0"))
    assert portfolio.ids.tolist() == [f"r{i}" for i in rows]
    assert portfolio.counts.tolist() == [*rows[:-1] % 7, 1006]
    assert portfolio.exposure.tolist() == (rows + 1.5).tolist()
    with pytest.raises(ValueError, match=r"line 70001: .* longer than the limit"):
        read_text(text.replace("r69999;6", "r69999;" + "6" * 300))


@SEEDED
@given(
    rows=st.lists(
        st.tuples(
            st.text('ab0 ,;"é東|', min_size=1, max_size=6).filter(lambda s: s.strip(' ,;"|')),
            st.integers(0, 10**6),
            st.floats(1e-30, 1e30),
        ),
        min_size=1,
        max_size=8,
    ),
    notation=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", ",,", " ."]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    title=st.sampled_from(["", "Claims, by policy\n\n"]),
)
def test_what_the_csv_module_writes_is_read_back(
    rows, notation, quoting, line_end, encoding, title
):
    delimiter, decimal = notation
    rows = [(f"{i}{label}".strip(), *numbers) for i, (label, *numbers) in enumerate(rows)]
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, quoting=quoting, lineterminator=line_end)
    writer.writerow(["id", "claims", "exposure"])
    writer.writerows((label, n, repr(time).replace(".", decimal)) for label, n, time in rows)
    data = (title + stream.getvalue()).encode(encoding)
    portfolio = read_text(data, decimal=decimal, total_row="keep")
    assert list(zip(*contents(portfolio), strict=True)) == rows


@SEEDED
@given(
    st.sampled_from(list(SAME.values())),
    st.lists(st.tuples(st.integers(0, 99), st.sampled_from(b'",;\t \n\r.-e09\0\xff')), max_size=4),
)
def test_a_damaged_file_is_read_or_refused_with_a_place(text, changes):
    data = bytearray(text if isinstance(text, bytes) else text.encode())
    for position, byte in changes:
        data[position % len(data)] = byte
    try:
        account = read_text(bytes(data))._source
    except ValueError as error:
        account = str(error)
    assert "the stream" in account
    assert account.isprintable()


@pytest.mark.parametrize("sign", ["\t", ","])
@pytest.mark.parametrize("rule", ['"---"\n', ""])
def test_notes_in_a_leading_column_that_the_table_leaves_empty(sign, rule):
    table = "Notes,id,claims,exposure\n" + "".join(f",{row}\n" for row in CLEAN.splitlines()[1:])
    notes = rule + '"Deaths in the years"\n"2018"\n"1. Rates are rounded."\n' * 100
    assert contents(read_text(table.replace(",", sign) + notes)) == EXPECTED


def test_a_note_may_start_with_a_number_but_a_row_is_never_a_note():
    assert contents(read_text(CLEAN + "Source: a register of\n2018-2023, revised\n")) == EXPECTED
    assert read_text(CLEAN + "\nlast one,4,1\n").total_count == 1506
    with pytest.raises(ValueError, match="line 5"):
        read_text(CLEAN + "2018 fleet\n")


@pytest.mark.parametrize(
    ("text", "headings"),
    [
        ("key,full_name,y\na,Upper County Store,4\nb,Dock,9", "'key', 'full_name', 'y'"),
        ("unit,age,geo\t2031\t2030\nNR,15,AA\t12\t15\nNR,16,BB\t2\t3", "'unit,age,geo', '2031'"),
        ("Slips by county, year and unit\nkey;y;z\na;1;2,5\nb;2;3,5", "'key', 'y', 'z'"),
        ("Number of cases, by area, 2020\nkey\ty\nAsh, N 1\t4\nElm, S 2\t5", "'key', 'y'"),
        ("key,name,y\na,Upper County Store,4\nb,Main Gate,9,\nc,Dock,0,", "'key', 'name', 'y'"),
        ("freq,unit\t2031\t2030\nA,NR\t:\t:\nA,PC\t14 p\t15 e", "'freq,unit', '2031'"),
        ("Name, unit;y\nAsh, J;1\nElm, K;2", "'Name, unit', 'y'"),
        ("Report for region 4\n\nkey|y\nOld Mill 2|1\nDock|2", "'key', 'y'"),
    ],
)
def test_the_real_headings_are_listed_when_none_is_usual(text, headings):
    with pytest.raises(ValueError, match=f"The columns are {headings}"):
        read_text(text)
