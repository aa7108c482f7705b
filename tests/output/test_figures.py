import io

import numpy as np
import pytest

import ratemix as rm
from ratemix._output.figures import Plots, entries

matplotlib = pytest.importorskip("matplotlib")
Figure = pytest.importorskip("matplotlib.figure").Figure

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing")
WIDER = {"tariff": {"factor": "age"}, "periods": {}, "path": {"id": 3}}
NAMES = [name for name in vars(Plots) if not name.startswith("_") and name not in WIDER]
NEED_K = ["k_trace", "k_probabilities", "convergence", "allocation"]


@pytest.fixture
def ax():
    return Figure().add_subplot()


def heights(bars):
    return [bar.get_height() for bar in bars]


def line(ax, label):
    return next(each for each in ax.lines if each.get_label() == label)


@pytest.mark.parametrize("name", NAMES)
def test_each_figure_draws_on_its_axes_and_leaves_the_style(large_fit, ax, name):
    before = dict(matplotlib.rcParams.copy().items())
    assert getattr(large_fit.plot, name)(ax=ax) is ax
    ax.figure.draw_without_rendering()
    assert ax.has_data()
    assert all([ax.get_xlabel(), ax.get_ylabel()])
    assert dict(matplotlib.rcParams.copy().items()) == before


def test_without_axes_a_pyplot_figure_is_made(small_fit):
    from matplotlib import pyplot

    figure = small_fit.plot.claims().figure
    assert pyplot.gcf() is figure
    pyplot.close(figure)


@pytest.mark.parametrize("name", ["claims", "rates", "allocation", "premiums"])
def test_ids_stay_text(small_fit, ax, name):
    getattr(small_fit.plot, name)(ax)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg := io.StringIO(), format="svg")
    for text in (">$x_1$<", r">$\nonsense{$<", r">bell\x07<"):
        assert text in svg.getvalue()


def test_claims_and_rates_show_the_data(small_fit, table_fit):
    first, second, third = Figure().subplots(3)
    assert heights(small_fit.plot.claims(first).patches) == [2, 3, 1, 40, 38, 0]
    assert heights(table_fit.plot.claims(second).patches) == [300, 60, 15, 0, 2]
    points = small_fit.plot.rates(third).collections[0].get_offsets()
    np.testing.assert_allclose(points, np.c_[range(5), [2, 1.5, 2, 40, 38 / 1.2]])


def test_schemes_side_by_side(small_fit, ax):
    other = rm.fit(small_fit.portfolio, moves="paper", rng=1)
    small_fit.plot.k_probabilities(ax, beside=[other])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["auto", "paper"]
    for bars, fit in zip(ax.containers, (small_fit, other), strict=True):
        np.testing.assert_allclose(heights(bars), fit.k_probabilities()["probability"])

    trace = small_fit.plot.k_trace(Figure().add_subplot(), beside=[other], labels=["_a", "$b$"])
    assert [text.get_text() for text in trace.get_xticklabels()] == ["_a", "$b$"]
    np.testing.assert_array_equal(trace.patches[1].get_data().values, other.k[0, ::5])
    with pytest.raises(ValueError, match="labels must be 2 names"):
        small_fit.plot.k_trace(beside=[other], labels=["one"])


def test_allocation_stacks_the_probabilities(small_fit, ax):
    shown = [heights(bars) for bars in small_fit.plot.allocation(ax, k=3).containers]
    np.testing.assert_allclose(np.transpose(shown), small_fit.allocation(3), atol=1e-12)


def test_premiums_are_paired_with_their_own_observed_rates(small_fit, ax):
    small_fit.plot.premiums(ax)
    rate = small_fit.premiums()["rate"]
    observed = np.array([2, 1.5, 2, 40, 38 / 1.2, np.nan])
    np.testing.assert_allclose(line(ax, "premium").get_ydata(), np.sort(rate))
    np.testing.assert_allclose(line(ax, "observed").get_ydata(), observed[np.argsort(rate)])


def test_the_mixing_distribution_steps_at_the_true_rates(large_fit, ax):
    rates, share = line(large_fit.plot.mixing_distribution(ax), "posterior mean").get_data()
    table = large_fit.components(2)
    assert np.interp([0.05, 1.6], rates, share).round().tolist() == [0, 1]
    assert table["weight_low"][0] < np.interp(0.7, rates, share) < table["weight_high"][0]


def test_frequencies_and_bonus_malus_show_their_tables(table_fit):
    first, second = Figure().subplots(2)
    table_fit.plot.goodness_of_fit(first)
    assert line(first, "observed").get_ydata().tolist() == [300, 60, 15, 0, 2]
    table_fit.plot.bonus_malus(second, years=3, claims=2, exposure=0.5)
    table = table_fit.bonus_malus(3, 2, exposure=0.5)
    np.testing.assert_allclose(second.lines[-1].get_ydata(), table["relativity"][2::3])


def test_a_large_scatter_is_small_and_keeps_its_outlier():
    x, y = np.random.default_rng(1).uniform(1, 2, (2, 200_000))
    y[12_345] = 50
    shown, _ = entries.representatives(x, y, np.ones(len(x), int))
    assert 12_345 in shown
    assert len(shown) < 5000


@pytest.mark.parametrize("name", NEED_K)
def test_a_model_without_classes_says_so(table_fit, name):
    with pytest.raises(TypeError, match=r"GammaPoisson\(\) has no"):
        getattr(table_fit.plot, name)()


@pytest.mark.parametrize("name", [*NAMES, *WIDER])
def test_each_figure_draws_with_factors_and_drift(panel_fit, ax, name):
    getattr(panel_fit.plot, name)(ax, **WIDER.get(name, {})).figure.draw_without_rendering()
    assert ax.has_data()
    assert all([ax.get_xlabel(), ax.get_ylabel()])


@pytest.mark.parametrize("factor", ["$use/<i>$", "age", "period"])
def test_a_term_shows_its_relativities_over_its_exposure(panel_fit, ax, factor):
    plot, table = panel_fit.plot, panel_fit.tariff()
    plot.periods(ax) if factor == "period" else plot.tariff(ax, factor=factor)
    own = table["factor"] == factor
    np.testing.assert_allclose(line(ax, "relativity").get_ydata(), table["relativity"][own])
    shares = np.divide(heights(ax.patches), sum(heights(ax.patches)))
    np.testing.assert_allclose(shares, table["exposure"][own] / panel_fit.portfolio.total_exposure)
    low, high = ax.get_ylim()
    assert low < table["low"][own].min() < table["high"][own].max() < high


def test_thousands_of_levels_make_a_small_figure(postcode_fit, ax):
    postcode_fit.plot.tariff(ax)
    assert len(ax.patches) <= 400
    assert ax.get_xlabel().startswith("The 2,100 levels of postcode")


@pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")
@pytest.mark.parametrize("model", ["auto", "mixture", "gamma"])
@pytest.mark.parametrize("has_factor", [True, False])
def test_a_path_runs_from_the_tariff_rate_to_the_premium(ax, model, has_factor):
    rng = np.random.default_rng(1)
    counts = np.r_[[30, 0, 0, 2], rng.poisson(rng.gamma(2, 2, 40).repeat(4))]
    ids, periods = np.arange(41).repeat(4), np.tile([2023, 2019, 2020, 2020], 41)
    factors = {"use": ids % 2 == 0} if has_factor else None
    options = {
        "model": model,
        "trend": False,
        "chains": 2,
        "draws": 500,
        "warmup": 300,
        "thin": 1,
        "rng": 1,
    }
    fit = rm.fit(counts, ids=ids, periods=periods, factors=factors, **options)
    steps, rate = line(fit.plot.path(ax, id=0), "premium").get_data()
    premiums = fit.premiums()
    assert steps.tolist() == [0, 1, 4, 5]
    assert line(ax, "observed").get_ydata().tolist() == [0, 1, 30]
    # On its grid, Gamma-Poisson's own premiums are free of the draws' Monte Carlo error.
    error = 4 * premiums["sd"][0] / 1000**0.5 if model == "gamma" and not has_factor else 1e-9
    assert rate[[0, -1]] == pytest.approx(
        [premiums["tariff_rate"][0], premiums["rate"][0]], abs=error
    )
    assert rate[1] < rate[0]
    assert rate[2] < rate[0] < rate[3]  # the 30 claims do not bear on their own period


def test_what_a_fit_lacks_is_named(small_fit, panel_fit):
    with pytest.raises(TypeError, match="no rating factors"):
        small_fit.plot.tariff()
    with pytest.raises(TypeError, match="trend=True"):
        small_fit.plot.periods()
    with pytest.raises(ValueError, match="needs the period of each row"):
        small_fit.plot.path(id="_a&b")
    with pytest.raises(ValueError, match=r"factor must be one of .*'age'"):
        panel_fit.plot.tariff()
    with pytest.raises(ValueError, match="the id 60 was not in the fit"):
        panel_fit.plot.path(id=60)
