"""Files as their authors published them give the totals that their sources state."""

import pytest

from ratemix._reader.read import read
from tests.real_data import data_file


@pytest.mark.parametrize(
    ("name", "options", "risks", "claims", "exposure"),
    [
        ("raw/Norberg.rda", {}, 72, 472, 161_817.44),
        ("raw/CovidFaelle_Timeline.csv", {}, 10, 556_364, 4_931_189_456),
        ("raw/Austria_Population2017_HMD_StatistikAustria.xlsx", {}, 111, 83_270, 8_797_064.85),
        ("raw/eba1977.txt", {}, 24, 224, 26_408),
        ("raw/DowryDeaths_UttarPradesh.txt", {"exposure": "pop_linear"}, 70, 28_600, 608_352_004),
        ("thai_illness.csv", {}, 602, 2678, 602),
        ("wisconsin_panel.csv", {}, 1227, 6255, 5639),
        ("ohlsson.csv.gz", {"drop_unexposed": True}, 64_544, 693, 65_236.8108),
    ],
)
def test_totals(name, options, risks, claims, exposure):
    portfolio = read(data_file(name), **options)
    assert (portfolio.risks, portfolio.total_count) == (risks, claims)
    assert portfolio.total_exposure == pytest.approx(exposure, rel=1e-9)


def test_rows_with_claims_but_no_exposure_are_counted():
    with pytest.raises(ValueError, match=r"4 rows with claims but no exposure.*--drop-unexposed"):
        read(data_file("ohlsson.csv.gz"))


def test_a_country_among_its_regions_is_pointed_out():
    portfolio = read(data_file("raw/CovidFaelle_Timeline.csv"))
    assert "'Österreich' equals the total of the other ids" in portfolio._source
