import io

import numpy as np
import pytest

import ratemix as rm
from ratemix._output.figures import Plots, entries

matplotlib = pytest.importorskip("matplotlib")
Figure = pytest.importorskip("matplotlib.figure").Figure

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing")
NAMES = [name for name in vars(Plots) if not name.startswith("_")]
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
