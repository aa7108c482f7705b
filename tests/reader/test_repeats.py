"""Claims and exposures that a table holds twice: pooled rows, and exposures repeated by cause."""

import numpy as np
import pytest

from tests.reader.test_text import contents, read_text

BY_CAUSE = "id,cause,deaths,pop\na,x,1,100\nb,x,2,50\na,y,3,100\nc,y,4,80\nc,z,5,80\n"
WARDS = {
    "medical": ["Ash,4,600", "Birch,17,1450", "Cedar,10,1000"],
    "surgical": ["Ash,7,500", "Birch,12,900"],
}
POOLED = {"medical": "31,3050", "surgical": "19,1403"}


@pytest.mark.parametrize("heading", ["cause", "kind"])
def test_an_exposure_that_is_repeated_by_cause_is_asked_about(heading):
    text = BY_CAUSE.replace("cause", heading)
    with pytest.raises(ValueError, match=f"line 4: the rows of id 'a' repeat .* each '{heading}'"):
        read_text(text)
    once = read_text(text, repeated_exposure="once")
    assert contents(once) == (["a", "b", "c"], [4, 2, 9], [100, 50, 80])
    assert "joining 5 rows into 3" in once._source
    assert read_text(text, repeated_exposure="sum").exposure.tolist() == [200, 50, 160]


def test_it_is_taken_once_in_each_period_and_found_anywhere_in_a_long_table():
    rows = (f"{i},{year},{peril},1,1\n" for peril in "xy" for i in range(1500) for year in (1, 2))
    text = "id,year,peril,claims,exposure\n" + "".join(rows)
    with pytest.raises(ValueError, match=r"line 3002.*--repeated-exposure once"):
        read_text(text)
    portfolio = read_text(text, repeated_exposure="once")
    assert (portfolio.total_count, portfolio.total_exposure) == (6000, 3000)


@pytest.mark.parametrize(
    ("text", "options", "total"),
    [
        (BY_CAUSE.replace("cause", "year"), {}, 410),
        (BY_CAUSE.replace("cause", "survey wave"), {}, 410),
        (BY_CAUSE, {"factors": ["cause"]}, 410),
        (BY_CAUSE.replace("5,80", "5,81"), {}, 411),
        ("id,car,claims,exposure\na,x,0,1\na,y,1,1\nb,x,0,0.5", {}, 2.5),
    ],
)
def test_periods_and_factors_have_exposures_of_their_own(text, options, total):
    assert read_text(text, **options).total_exposure == total


def test_a_repeat_that_no_column_explains_is_summed_and_pointed_out():
    portfolio = read_text("id,claims,exposure\na,1,2.5\na,0,2.5\nb,0,1")
    assert portfolio.total_exposure == 6
    assert "id 'a' repeat the same exposure" in portfolio._source


def ward_table(label, heading="ward", order=list):
    rows = [f"{r},{w}" for w in WARDS for r in [*WARDS[w], f"{label.format(w)},{POOLED[w]}"]]
    return f"hospital,cases,patient days,{heading}\n" + "\n".join(order(rows))


@pytest.mark.parametrize("order", [list, reversed, sorted])
@pytest.mark.parametrize("label", ["REGION", "Pooled {}"])
def test_pooled_rows_are_found_under_any_label_and_in_any_order(label, order):
    with pytest.raises(ValueError, match=r"and 1 more row.*--total-row drop"):
        read_text(ward_table(label, order=order))
    portfolio = read_text(ward_table(label, order=order), total_row="drop")
    assert (len(portfolio), portfolio.total_count, portfolio.total_exposure) == (5, 50, 4450)


def test_pooled_rows_of_two_columns_go_with_their_grand_total():
    rows = [
        f"{name},{sex},{band},{(band + 2) * deaths},{(band + 1) * people}"
        for name, deaths, people in (("a", 3, 100), ("UK", 8, 350), ("b", 5, 250))
        for sex in "fm"
        for band in (1, 2)
    ]
    text = "area,sex,band,deaths,pop\n" + "\n".join([rows[0], "Total,,,112,3500", *rows[1:]])
    assert read_text(text, total_row="drop").total_count == 112


def test_pooled_rows_are_found_in_a_long_table():
    rows = (
        f"{name},{cell},{deaths * (1 + cell % 5)},{people}\n"
        for cell in range(7000)
        for name, deaths, people in (("a", 3, 100), ("UK", 8, 350), ("b", 5, 250))
    )
    assert len(read_text("area,cell,deaths,pop\n" + "".join(rows), total_row="drop")) == 14_000


def test_a_pooled_risk_of_a_panel_is_pointed_out_and_dropped_on_request():
    text = ward_table("REGION", "year").replace("1403", "1400")
    assert "'REGION' equals the total of the other ids" in read_text(text)._source
    assert read_text(text, total_row="drop").ids.tolist() == ["Ash", "Birch", "Cedar"]


def test_ordinary_groups_are_not_taken_for_pooled_ones():
    rng = np.random.default_rng(2)
    for _ in range(300):
        exposure = rng.choice([1, 2, 3, 5], 9)
        rows = enumerate(zip(rng.poisson(2 * exposure), exposure, strict=True))
        text = "".join(f"{'abc'[i % 3]},{'xyz'[i // 3]},{n},{e}\n" for i, (n, e) in rows)
        assert len(read_text("make,use,claims,exposure\n" + text)) == 9
