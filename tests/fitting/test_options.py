"""Switches, defaults and checkpoints, in every call that takes them."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import ratemix as rm
from ratemix._cli.main import build_parser
from ratemix._cli.run_flags import chosen_model, run_options
from ratemix._fitting import registry

COUNTS = [0, 2, 9]
PANEL = {"counts": [1, 0, 2, 9, 12, 10], "ids": list("aaabbb"), "periods": [1, 2, 3] * 2}
CALLS = {
    "fit": lambda **given: rm.fit(COUNTS, model="gamma", **given),
    "fit of a portfolio": lambda **given: rm.fit(rm.Portfolio(COUNTS), model="gamma", **given),
    "fit_many": lambda **given: rm.fit_many({"a": rm.Portfolio(COUNTS)}, model="gamma", **given),
    "backtest": lambda **given: rm.backtest(**PANEL, models=["gamma"], **given),
}


@pytest.mark.parametrize("switch", ["drop_unexposed", "quadrature", "progress"])
@pytest.mark.parametrize("call", CALLS)
def test_text_is_not_a_switch(call, switch):
    with pytest.raises(TypeError, match=f"{switch} must be True or False, not 'no'"):
        CALLS[call](**{switch: "no"})


def test_nor_is_it_for_a_fits_methods():
    gamma, mixture = (rm.fit(COUNTS, model=model, rng=1) for model in ("gamma", "mixture"))
    for call in (
        lambda: gamma.extend(1, progress="no"),
        lambda: mixture.extend(1, progress="no"),
        lambda: mixture.prior_sensitivity(progress="no"),
        lambda: gamma.to_arviz(log_likelihood="no"),
    ):
        with pytest.raises(TypeError, match="must be True or False"):
            call()


def test_fit_many_and_the_command_line_have_the_defaults_of_fit():
    expected = rm.fit(COUNTS, rng=1)
    many = rm.fit_many({"a": COUNTS}, rng=1)["a"]
    assert many.model == expected.model
    assert replace(many._state.options, seed=1) == expected._state.options
    arguments = build_parser().parse_args(["fit", "book.csv"])
    assert registry.as_model(chosen_model(arguments)) == expected.model
    assert run_options(arguments) == {"rng": None}


def test_one_entry_lets_a_model_be_named_fitted_saved_and_loaded(monkeypatch, tmp_path):
    @dataclass(frozen=True)
    class Classical(rm.GammaPoisson):
        pass

    gamma = registry.saved_kind("gamma_poisson")
    kind = gamma._replace(model_class=Classical, saved_name="classical", names={"old": Classical})
    monkeypatch.setattr(registry, "KINDS", (kind, *registry.KINDS))
    rm.fit(COUNTS, model="old", checkpoint=tmp_path / "fit")
    assert type(rm.load(tmp_path / "fit").model) is Classical
    assert build_parser().parse_args(["fit", "book.csv", "--model", "old"]).model == "old"


@pytest.mark.parametrize(
    "other", [{"rng": 2}, {"chains": 2}, {"draws": 900}, {"quadrature": False}]
)
def test_a_gamma_poisson_checkpoint_of_another_run_is_left_untouched(other, tmp_path):
    call = {"model": "gamma", "checkpoint": tmp_path / "run", "rng": 1}
    rm.fit(COUNTS, **call)
    before = call["checkpoint"].read_bytes()
    with pytest.raises(ValueError, match="is of another run: it has"):
        rm.fit(COUNTS, **call | other)
    assert call["checkpoint"].read_bytes() == before


def test_a_gamma_poisson_checkpoint_resumes_with_its_own_seed(tmp_path):
    first = rm.fit(COUNTS, model="gamma", checkpoint=tmp_path / "run")
    again = rm.fit(COUNTS, model="gamma", checkpoint=tmp_path / "run", thin=3)
    assert np.array_equal(again.alpha, first.alpha)


@pytest.mark.parametrize("quadrature", [True, False])
def test_a_grid_that_was_saved_without_its_quadrature_option_resumes(quadrature, tmp_path):
    first = rm.fit(COUNTS, model="gamma", quadrature=quadrature)
    first._state = replace(first._state, quadrature=None)
    first.save(tmp_path / "run")
    again = rm.fit(COUNTS, model="gamma", quadrature=quadrature, checkpoint=tmp_path / "run")
    assert again.seed == first.seed


@pytest.mark.filterwarnings("ignore::ratemix.ConvergenceWarning")
@pytest.mark.parametrize("rng", [None, 1])
def test_a_backtest_keeps_a_checkpoint_for_each_model_and_resumes(rng, tmp_path):
    first, again = (
        rm.backtest(**PANEL, draws=50, checkpoint=tmp_path / "run.ratemix", rng=rng)
        for _ in range(2)
    )
    assert np.array_equal(first["deviance"], again["deviance"])
    assert {path.name: rm.load(path).model for path in tmp_path.iterdir()} == {
        "run-1.ratemix": rm.Mixture(),
        "run-2.ratemix": rm.GammaPoisson(),
        "run-3.ratemix": rm.DirichletProcess(),
    }
