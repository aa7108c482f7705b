"""What every result class does at its edge, and how it reaches the code that fits."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import ratemix as rm
from tests.rating.cases import RATERS, fitted, quiet_fit

COUNTS = [0, 20, 10, 70]


@pytest.mark.parametrize("exposure", [[1000, 2000, 1500, 2000], [0, 0.1, 0.2, 0.5], [0, 2, 3, 4]])
def test_an_assumed_exposure_outside_the_fitted_ones_warns(exposure):
    fit = rm.fit(COUNTS, exposure, model="gamma")
    for rater in (fit, rm.blend(fit)):
        with pytest.warns(UserWarning, match="priced on an exposure of 1") as caught:
            assumed = rater.premiums(3)
        assert [each.filename for each in caught] == [__file__]
        with warnings.catch_warnings(action="error"):
            assert assumed["rate"] == rater.premiums(3, 1)["rate"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("exposure", [None, [0.5, 2, 1, 3]])
def test_an_assumed_exposure_among_the_fitted_ones_is_quiet(exposure):
    assert rm.fit(COUNTS, exposure, model="gamma").premiums(3)["exposure"].tolist() == [1]


@pytest.mark.parametrize("level", [None, 0.9])
@pytest.mark.parametrize("name", RATERS)
def test_an_empty_batch_gives_an_empty_table(name, level):
    fit, none = fitted(name), pd.Series([], dtype=float)
    expected = [(key, x.dtype, 0) for key, x in fit.premiums(1, 1, level=level).items()]
    for counts, exposure, ids in (([], None, None), (np.zeros(0), 2.0, []), (none, none, none)):
        table = fit.premiums(counts, exposure, ids=ids, level=level)
        assert [(key, x.dtype, len(x)) for key, x in table.items()] == expected
    assert "relativity" in repr(table)
    with pytest.raises(ValueError, match="counts has no rows"):
        fit.premiums([], [1.0])


@pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")
@pytest.mark.parametrize("model", ["mixture", "gamma", "dirichlet"])
def test_a_pickled_or_loaded_fit_can_fit_again(model, tmp_path):
    fit = quiet_fit(COUNTS, model=model, draws=20)
    fit.save(tmp_path / "fit")
    longer = quiet_fit(COUNTS, model=model, draws=30)
    for copy in (pickle.loads(pickle.dumps(fit)), rm.load(tmp_path / "fit")):
        extended = copy.extend(10)
        assert type(extended) is type(fit)
        assert np.array_equal(extended._monitored().mixing_mean, longer._monitored().mixing_mean)
        if model != "gamma":
            assert np.array_equal(copy._gamma_rival.alpha, fit._gamma_rival.alpha)
