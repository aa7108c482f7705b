import base64
import re
import subprocess
import sys
import warnings
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import ratemix as rm
from ratemix._output.report import document, pictures
from ratemix._output.report.finding import comparison_in_words


class Page(HTMLParser):
    """A fit's report as a browser would read it."""

    def __init__(self, fit, folder, per=1):
        super().__init__()
        self.tags, self.links, self.texts = [], [], {}
        fit.report(folder / "report.html", per=per)
        self.source = (folder / "report.html").read_text(encoding="utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        if data.strip():
            self.texts.setdefault(self.tags[-1], []).append(data)


@pytest.fixture(scope="module")
def page(small_fit, tmp_path_factory):
    return Page(small_fit, tmp_path_factory.mktemp("report"))


@pytest.fixture
def no_matplotlib(monkeypatch):
    for name in ("matplotlib", "matplotlib.figure", "matplotlib.pyplot"):
        monkeypatch.setitem(sys.modules, name, None)


def test_it_has_every_section_and_the_fits_figures(page, small_fit):
    assert page.texts["h2"][-9:-7] == ["Finding", "Premiums"]
    likeliest = small_fit.k_probabilities()["probability"].max()
    assert f"with a probability of {likeliest:.0%}" in " ".join(page.texts["li"])
    row = page.texts["td"][page.texts["td"].index("$x_1$") :]
    rival = rm.fit(small_fit.portfolio, model="gamma", rng=1)
    own, blended = small_fit.premiums(), rm.blend(small_fit, rival).premiums()
    shown = [float(number) for cell in row[1:9] for number in cell.split(" to ")]
    expected = [3, 2, 1.5, *(own[name][1] for name in ("rate", "low", "high", "relativity"))]
    expected += [blended[name][1] for name in ("rate", "low", "high")]
    assert shown == pytest.approx(expected, rel=0.005, abs=0.005)  # three digits, or two decimals


def test_a_panel_has_its_tariff_and_periods_per_thousand(panel_fit, tmp_path):
    with warnings.catch_warnings(action="error"):
        page = Page(panel_fit, tmp_path, per=1000)
    assert page.texts["h3"] == ["$use/<i>$", "age", "How long experience lasts"]
    assert not {"b", "i"} & set(page.tags)
    assert not re.search(r"\de[-+]\d", " ".join(page.texts["td"] + page.texts["p"]))
    cells, tariff, own = page.texts["td"], panel_fit.tariff(), panel_fit.premiums()
    level = cells[cells.index("<b>home") + 1]
    assert level == f"{tariff['relativity'][tariff['value'] == '<b>home'].item():.2f}"
    shown = [float(number.replace(",", "")) for cell in cells[4:7] for number in cell.split(" to ")]
    expected = [1000 * own[name][0] for name in ("rate", "low", "high", "tariff_rate")]
    assert shown == pytest.approx(expected, rel=0.005)  # three digits


@pytest.mark.usefixtures("no_matplotlib")
@pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")
@pytest.mark.parametrize("drift", [True, False])
def test_the_settings_repeat_effects_and_a_trend(panel, tmp_path, drift):
    options = {
        "effects": {"age": rm.Linear(sd=0.01)},
        "trend": not drift,
        "draws": 50,
        "warmup": 50,
        "thin": 1,
    }
    fit, names = rm.fit(panel, model=rm.GammaPoisson(drift=drift), **options), {"portfolio": panel}
    exec(Page(fit, tmp_path).texts["pre"][0], names)
    np.testing.assert_array_equal(names["fit"].alpha, fit.alpha)


@pytest.mark.usefixtures("no_matplotlib")
def test_the_models_doubts_lead(table_fit, tmp_path, monkeypatch):
    monkeypatch.setattr(rm.Fit, "doubts", lambda _: {"exposure": "Short <policies> claim more."})
    page = Page(table_fit, tmp_path)
    assert (page.texts["h2"][0], page.texts["li"][0]) == ("Doubts", "Short <policies> claim more.")
    assert "raised no doubt" not in page.source
    assert str(table_fit).startswith("DOUBT  Short <policies> claim more.")


def test_it_loads_nothing_and_ids_stay_text(page):
    pytest.importorskip("matplotlib")
    assert not {"script", "link", "iframe", "a"} & set(page.tags)
    assert "url(" not in page.source
    assert {"<script>alert(1)</script>", "_a&b", "東京", r"bell\x07"} <= set(page.texts["td"])
    assert len(page.links) == 8
    assert all(link.startswith("data:image/svg+xml;base64,") for link in page.links)
    claims = ElementTree.fromstring(base64.b64decode(page.links[0].partition(",")[2]))
    assert {"$x_1$", "東京"} <= set(claims.itertext())


def test_its_settings_repeat_the_fit(page, small_fit):
    names = {"portfolio": small_fit.portfolio}
    exec(page.texts["pre"][0], names)
    np.testing.assert_array_equal(names["fit"].k, small_fit.k)


@pytest.mark.usefixtures("no_matplotlib")
@pytest.mark.parametrize("quadrature", [True, False])
def test_the_settings_repeat_a_loaded_gamma_poisson_fit(quadrature, tmp_path):
    exposure = np.linspace(0.5, 2, 1000)
    book = rm.Portfolio(np.random.default_rng(0).poisson(exposure), exposure)
    fit = rm.fit(book, model="gamma", quadrature=quadrature, checkpoint=tmp_path / "fit")
    settings, names = Page(rm.load(tmp_path / "fit"), tmp_path).texts["pre"][0], {"portfolio": book}
    assert ("quadrature=False" in settings) is not quadrature
    exec(settings, names)
    np.testing.assert_array_equal(names["fit"].alpha, fit.alpha)


@pytest.mark.usefixtures("no_matplotlib")  # the next test bounds the figures
def test_a_large_portfolio_gives_a_short_page(large_fit, tmp_path):
    page = Page(large_fit, tmp_path)
    assert len(page.source) < 50_000
    assert page.tags.count("tr") < 100
    assert "The highest premiums" in page.texts["caption"]
    assert "The model was set to have 2 risk classes." in page.texts["li"]


def test_a_crowded_figure_becomes_a_png():
    pytest.importorskip("matplotlib")
    points = np.random.default_rng(1).uniform(size=(2, 5000))
    (figure,) = pictures.picture(lambda ax: ax.scatter(*points), "", "")
    assert "data:image/png" in figure
    assert len(figure) < 5e6 / 8


@pytest.mark.usefixtures("no_matplotlib")
def test_without_matplotlib_the_tables_remain(table_fit, tmp_path):
    page = Page(table_fit, tmp_path)
    assert not page.links
    assert page.tags.count("table") == 4
    assert any("pip install 'ratemix[plot]'" in text for text in page.texts["p"])
    with pytest.raises(ImportError, match=r"ratemix\[plot\]"):
        table_fit.plot.claims()


def test_doubts_come_first_even_for_one_draw_of_no_claims(tmp_path):
    with pytest.warns(rm.ConvergenceWarning):
        fit = rm.fit([0], chains=1, draws=1, rng=1)
    with warnings.catch_warnings(action="error"):
        page = Page(fit, tmp_path)
    assert page.texts["p"][1].startswith("Do not set prices")
    assert page.texts["li"][0] == fit.diagnostics().warnings[0]


@pytest.mark.parametrize(
    ("lead", "error", "start"),
    [(20, 5, "This model"), (-20, 5, "The classical"), (20, 15, "Neither"), (2, 0.1, "Neither")],
)
def test_a_model_is_called_better_only_past_chance(lead, error, start):
    table = rm.Table({"elpd": [lead, 0], "difference_se": [0, error]})
    assert comparison_in_words(table).startswith(start)


def test_a_failure_leaves_the_old_report(table_fit, tmp_path, monkeypatch):
    def interrupt(facts):
        raise KeyboardInterrupt

    path = tmp_path / "report.html"
    path.write_text("old")
    monkeypatch.setattr(document, "_page", interrupt)
    with pytest.raises(KeyboardInterrupt):
        table_fit.report(path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_missing_folder_is_named_as_given(table_fit, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent.+report\.html"):
        table_fit.report(tmp_path / "absent" / "report.html")


def test_fitting_loads_no_optional_package():
    code = (
        "import sys, ratemix; ratemix.fit([1, 9], rng=1).plot;"
        "print({'matplotlib', 'arviz', 'pandas', 'scipy.stats'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
