"""Which columns and rows are used, and when the reader must ask."""

import numpy as np
import pytest

from ratemix._data.portfolio import Portfolio
from ratemix._reader.read_options import ReadOptions
from ratemix._reader.table.table_rows import read_rows
from tests.reader.test_text import contents, read_text

PANEL = "group,period,count,exposure,line\nb,1,1,1,car\na,1,2,1,van\nb,2,4,0.5,car\n"
THREE_RISKS = "id,claims,exposure\na,1,1.5\nb,2,2\nc,4,3\n"


@pytest.mark.parametrize(
    "headings",
    [
        "Deaths,Person-years",
        "observed,expected",
        "Number of claims,Earned exposure",
        "claim_count,population",
        "NbClaim,Expo",
        "deaths,person_yrs",
        "Fälle,Bevölkerung",
        "Anzahl Schäden,Jahreseinheiten",
    ],
)
def test_usual_headings_are_found(headings):
    portfolio = read_text(f"claim amount,{headings}\n900,3,2.5\n")
    assert (portfolio.total_count, portfolio.total_exposure) == (3, 2.5)


@pytest.mark.parametrize(
    ("text", "message", "options", "totals"),
    [
        ("claims,deaths\n1,2", "'claims', 'deaths'.*--counts", {"counts": "DEATHS"}, (1, 2, 1)),
        ("claims,claims\n1,2", "'column1', 'column2'", {"counts": "column2"}, (1, 2, 1)),
        ("y,z\n1,2", "--counts.*'y', 'z'", {"counts": "z"}, (1, 2, 1)),
        ("Claims (EUR)\n900", "perhaps 'Claims", {"counts": "claims eur"}, (1, 900, 1)),
        ("Obs,y\n1,0\n2,5\n3,0", "--counts", {"counts": "y"}, (3, 5, 3)),
        ("1,2\n3,4", "no headings", {"counts": "column1", "exposure": "column2"}, (2, 4, 6)),
        ("id,2018,2019\na,1,2", "--counts", {"counts": "2019"}, (1, 2, 1)),
        ("cases,pop,expected\n1,9,2", "'pop', 'expected'", {"exposure": "expected"}, (1, 1, 2)),
        ("claims,exposure_2019\n1,2", "may be the exposure", {"exposure": False}, (1, 1, 1)),
        ("deaths,futime\n1,20", "may be the exposure", {"exposure": "futime"}, (1, 1, 20)),
        ("claims,exposure (ln)\n1,2", "may be the logarithm", {"exposure": False}, (1, 1, 1)),
        ("Deaths (fitted),y\n9,2", "--counts", {"counts": "y"}, (1, 2, 1)),
        ("Obs,y\n2,0\n5,5\n9,0", "--counts", {"counts": "y"}, (3, 5, 3)),
        ("zone,2018,2019\na,1,2", "'zone', '2018', '2019'", {"counts": "column3"}, (1, 2, 1)),
        (
            "Claims per policy,Count\n0,50\n1,4\n2,3",
            "--counts 'Claims per policy'.*--multiplicity Count",
            {"counts": "Claims per policy", "multiplicity": "Count"},
            (57, 10, 57),
        ),
        (
            "year,claims,n\n1,0,50\n1,1,4\n2,0,40\n2,3,1",
            "--multiplicity n",
            {"multiplicity": "n"},
            (95, 7, 95),
        ),
        ("id,claims\n.,1\na,1\n.,1", "missing id", {"ids": False}, (3, 3, 3)),
        ("id,claims\n1.2E+11,1\n1.2E+11,1", "rounded ids", {"ids": "id"}, (1, 2, 2)),
        ("claims,tid\n1,2.5", "may be the exposure", {"exposure": "tid"}, (1, 1, 2.5)),
        ("claims,years\n1,2\n1,3", "--exposure years", {"exposure": "years"}, (2, 2, 5)),
        ("zone,claims,policies\na,9,50", "--exposure", {"exposure": "policies"}, (1, 9, 50)),
        (
            "claims,exposure,policies\n1,2,5",
            "--no-multiplicity",
            {"multiplicity": False},
            (1, 1, 2),
        ),
        ("claims,homes\n0,9\n1,3\n2,1", "--multiplicity", {"multiplicity": "homes"}, (13, 5, 13)),
        ("claims,policies\n0,9\n1,3\n2+,1", "line 4.*open", {"open_class": "minimum"}, (13, 5, 13)),
        ("claims,policies\n0,9\n>0,3", "--open-class", {"open_class": "minimum"}, (12, 3, 12)),
        ("id,claims\nab,1\nab,1\nAB,1", "nearly the same id", {"ids": "id"}, (2, 3, 3)),
        ("id,claims\nNA,1\na,1\nNA,1", "missing id", {"ids": False}, (3, 3, 3)),
        ("id,claims\na,1\n#REF!,1\n#REF!,1", "line 3.*missing id", {"ids": "id"}, (2, 3, 3)),
        (
            "claims,exposure\n1,0\n2,1",
            "line 2.*--drop-unexposed",
            {"drop_unexposed": True},
            (1, 2, 1),
        ),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(text, message, options, totals):
    with pytest.raises(ValueError, match=message):
        read_text(text)
    portfolio = read_text(text, **options)
    assert (portfolio.risks, portfolio.total_count, portfolio.total_exposure) == totals


@pytest.mark.parametrize(("label", "doubt"), [("NULL", "missing id"), ("1.2E+11", "rounded ids")])
def test_a_doubtful_id_is_found_anywhere_but_only_if_rows_would_be_summed(label, doubt):
    text = "id,claims\n" + "".join(f"NU{row},1\n" for row in range(30_000)) + f"{label},1\n"
    assert read_text(text).ids[-1] == label
    with pytest.raises(ValueError, match=f"line 30002.*{doubt}"):
        read_text(text + f"{label},1\n")


def test_a_lone_placeholder_is_pointed_out_only_among_repeated_ids():
    assert "Took 'NA' in line 3 as an id" in read_text("id,claims\na,1\nNA,1\na,1")._source
    assert "Took" not in read_text("id,claims\na,1\nNA,1\nb,1")._source


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"counts": "n"}, ValueError, "no column 'n' for counts; its columns are 'id', 'claims'"),
        ({"counts": "claims", "exposure": "claims"}, ValueError, "both name the column"),
        ({"counts": [1, 2]}, TypeError, "counts must be a name"),
        ({"total_row": "yes"}, ValueError, "total_row must be one of 'drop', 'keep'"),
        ({"delimiter": "::"}, ValueError, "delimiter must be"),
        ({"encoding": "latin-99"}, ValueError, "not a known text encoding"),
        ({"sheet": "2017"}, ValueError, "not a workbook"),
    ],
)
def test_bad_options_are_named(options, error, message):
    with pytest.raises(error, match=message):
        read_text(THREE_RISKS, **options)


@pytest.mark.parametrize(
    "text",
    [
        THREE_RISKS + "Total,7,6.5",
        THREE_RISKS + "Grand total:,,",
        THREE_RISKS + ",7,6.5",
        THREE_RISKS.replace("b,2", "Total,9,9\nb,2"),
        THREE_RISKS.replace("c,4,3", "All,3,3.5\nc,4,3\nAll,4,3"),
        THREE_RISKS + "Norway,7,6.501",
        THREE_RISKS.replace("a,1", "Norway,7,6.5\na,1"),
        THREE_RISKS.replace("c,4,3", "Subtotal,3,3.5\nc,4,3\nSubtotal,4,3") + "Total,7,6.5",
        THREE_RISKS.replace("c,4,3", "a+b Total,3,3.5\nc,4,3\nc Total,4,3") + "Grand Total,7,6.5",
    ],
)
def test_a_total_is_never_counted_unasked(text):
    with pytest.raises(ValueError, match=r"line \d.*--total-row drop"):
        read_text(text)
    portfolio = read_text(text, total_row="drop")
    assert contents(portfolio) == contents(read_text(THREE_RISKS))
    assert "Dropped the total in line" in portfolio._source


NORTH, SOUTH = "a,5,100\nb,7,200\n", "c,3,50\nd,4,60.5\n"


@pytest.mark.parametrize(
    "rows",
    [
        f"{NORTH}NULL,12,300\n{SOUTH}NULL,7,110.5\nNULL,19,410.5",
        f"{NORTH}North,12,300\n{SOUTH}South,7,110.5",
        f"Britain,19,410.5\nNorth,12,300\n{NORTH}South,7,110.5\n{SOUTH}",
        f"North,12,300\n{NORTH}South,7,110.5\n{SOUTH}Grand Total,19,410.5",
        f"{NORTH}Total North,12,300\n{SOUTH}",
        f"{NORTH}Nord Ergebnis,12,300\n{SOUTH}Gesamtergebnis,19,410.5",
        f"Male and female,8,150\nMale and female,11,260.5\n{NORTH}{SOUTH}",
        f"{NORTH}{SOUTH}Total,19,410.5\nAverage,4.75,102.6",
    ],
)
def test_subtotals_are_never_counted_unasked(rows):
    text = "id,claims,exposure\n" + rows
    with pytest.raises(ValueError, match=r"line \d.*--total-row drop"):
        read_text(text)
    expected = ["a", "b", "c", "d"], [5, 7, 3, 4], [100, 200, 50, 60.5]
    assert contents(read_text(text, total_row="drop")) == expected


def test_ordinary_rows_are_not_taken_for_subtotals():
    rng = np.random.default_rng(1)
    for size in rng.integers(8, 30, 300):
        exposure = rng.choice([0.5, 1, 2], size)
        rows = zip(rng.poisson(3 * exposure), exposure, strict=True)
        text = "claims,exposure\n" + "".join(f"{count},{years}\n" for count, years in rows)
        assert len(read_text(text)) == size
    assert len(read_text("claims,exposure\n" + "10,1\n" * 8)) == 8
    assert len(read_text("id,claims,,\na,1,Total,3\nb,2,,")) == 2


@pytest.mark.parametrize("second", [",2020,2020", "1,2,3"])
def test_a_second_row_of_headings_is_not_data(second):
    portfolio = read_text(THREE_RISKS.replace("exposure\n", f"exposure\n{second}\n"))
    assert contents(portfolio) == contents(read_text(THREE_RISKS))


def test_a_vague_heading_takes_its_meaning_from_the_row_above():
    text = ",Population,Claims\nRegion,Count,Total\nn,100,5\ns,200,7"
    assert contents(read_text(text)) == (["n", "s"], [5, 7], [100, 200])
    text = "zone,deaths,population\n,number,thousands\nn,5,100"
    assert contents(read_text(text))[1:] == ([5], [100])
    assert read_text("Region,North\ncount,exposure\n3,2").total_count == 3


def test_a_lesser_exposure_gives_way_to_a_plain_one():
    assert read_text("claims,person_yrs,exposure\n1,2,3").total_exposure == 3


def test_a_row_that_only_looks_like_a_total_can_be_kept():
    assert read_text(THREE_RISKS + "d,7,6.5", total_row="keep").total_count == 14
    assert read_text(THREE_RISKS + "d,7,1").total_count == 14
    assert read_text("cover,claims\nAll risks,1\nFire,5\nAll risks,2").total_count == 8
    assert read_text("sex,claims\nTotal,1\nTotal,5").total_count == 6


def test_a_frequency_table_is_recognised():
    table = 'claims,policies\n0,"7,840"\n1,"1,317"\n2,239\n'
    assert read_text(table).multiplicity.tolist() == [7840, 1317, 239]
    assert read_text(table + "Total,9396", total_row="drop").risks == 9396


def test_a_column_of_bare_counts_loses_no_row():
    assert read_text("3\n0\n1\n").counts.tolist() == [3, 0, 1]


@pytest.mark.parametrize("heading", ["group", "county", "policy_id"])
def test_a_panel_is_summed(heading):
    assert contents(read_text(PANEL.replace("group", heading))) == (["b", "a"], [5, 2], [1.5, 1])


def test_a_rating_factor_does_not_merge_risks():
    portfolio = read_text("region,year,claims\nnorth,1,0\nnorth,1,1\nsouth,2,0")
    assert len(portfolio) == 3
    assert "Each row is a risk of its own" in portfolio._source


def test_the_account_names_columns_totals_and_what_was_left_out():
    portfolio = read_text("Motor\n" + PANEL + "c,1,3,0,van\n", drop_unexposed=True)
    assert portfolio._source == (
        "Read 3 rows of the stream: counts from 'count' (total 7), exposure from 'exposure' "
        "(total 2.5), ids from 'group', periods from 'period'. Skipped 1 line above the headings. "
        "Dropped 1 row with 3 claims but no exposure. Not used: 'line'. "
        "Summed the rows by id into 2 risks."
    )


def test_unsummed_rows_carry_further_columns(tmp_path):
    (tmp_path / "panel.csv").write_text(PANEL + "c,1,3,0,van\n")
    further = {"period": None, "by": "line"}
    rows = read_rows(tmp_path / "panel.csv", ReadOptions(drop_unexposed=True), further)
    assert rows.further["period"].tolist() == ["1", "1", "2"]
    cars = Portfolio._from_rows(rows.take(rows.further["by"] == "car"))
    assert contents(cars) == (["b"], [5], [1.5])


def test_every_unused_column_of_numbers_is_named():
    headings = [*"abcdfghi", *(f"x{i}" for i in range(9))]
    text = f"claims,{','.join(headings)}\n1,{'word,' * 8}{'2,' * 8}2"
    assert f"Not used: {', '.join(map(repr, headings[8:]))} and 8 more." in read_text(text)._source
