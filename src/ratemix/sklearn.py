"""An estimator for scikit-learn. It needs the ``sklearn`` extra."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import narwhals as nw
import numpy as np
from numpy.typing import ArrayLike

from ratemix._data.origin import listed, show
from ratemix._fitting.fit import DEFAULTS, fit
from ratemix._models.effects import Effect
from ratemix._models.model import Model
from ratemix._utils.arrays import Floats
from ratemix._utils.extras import import_extra

if not TYPE_CHECKING:
    import_extra("sklearn", "sklearn", "ratemix.sklearn")

from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import DataConversionWarning
from sklearn.metrics import d2_tweedie_score
from sklearn.utils import check_array, check_consistent_length, check_random_state, column_or_1d
from sklearn.utils.validation import check_is_fitted, validate_data

__all__ = ["MixtureRegressor"]

_ROUNDING = 1e-3  # of a claim; a rate that was stored with few digits misses by less


class MixtureRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Claim rates from rating factors and each risk's own experience.

    As for scikit-learn's ``PoissonRegressor``, ``y`` is claims per unit of exposure and
    ``sample_weight`` is the exposure. Every column of ``X`` is a rating factor, except those that
    `ids` and `periods` name. In a data frame, text, booleans and categoricals are levels. The
    columns of an array are numbers, and are named ``"x0"``, ``"x1"`` and so on.

    Parameters
    ----------
    model : model or str, default "auto"
        As for `ratemix.fit`.
    ids : str or int, optional
        The name or the position of the column that labels the risks. In `predict`, a fitted id
        brings its history, and any other is priced from its factors.
    periods : str or int, optional
        Likewise for the periods. `predict` is always for the period after the last fitted one.
    effects, trend, chains, draws, warmup, thin, threads, quadrature : optional
        As for `ratemix.fit`.
    random_state : int or numpy.random.RandomState, optional
        The source of randomness.

    Attributes
    ----------
    fit_ : ratemix.Fit
        The whole posterior, with its tariff, doubts and report.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if ``X`` had text for headings.

    Examples
    --------
    >>> import pandas as pd
    >>> from ratemix.sklearn import MixtureRegressor
    >>> X = pd.DataFrame({"use": ["home", "taxi"] * 10})
    >>> model = MixtureRegressor(random_state=1).fit(X, [1, 4] * 10, sample_weight=[10] * 20)
    >>> model.predict(X[:2]).round()
    array([1., 4.])
    """

    def __init__(
        self,
        model: str | Model = "auto",
        *,
        ids: str | int | None = None,
        periods: str | int | None = None,
        effects: Mapping[str, Effect] | None = None,
        trend: bool | None = None,
        chains: int = DEFAULTS["chains"],
        draws: int = DEFAULTS["draws"],
        warmup: int | None = None,
        thin: int | None = None,
        threads: int | None = None,
        quadrature: bool = True,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.model, self.ids, self.periods = model, ids, periods
        self.effects, self.trend = effects, trend
        self.chains, self.draws, self.warmup, self.thin = chains, draws, warmup, thin
        self.threads, self.quadrature, self.random_state = threads, quadrature, random_state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the tariff and the risks' own rates together.

        Parameters
        ----------
        X : data frame or array_like, shape (rows, columns)
        y : array_like, shape (rows,)
            Claims per unit of exposure. Times the exposure, they should be whole numbers.
            Others are rounded in a way that keeps their total, with a warning.
        sample_weight : array_like, shape (rows,), or float, optional
            The exposure, by default 1 each.

        Returns
        -------
        MixtureRegressor
        """
        if y is None:
            raise ValueError("MixtureRegressor requires y to be passed, but the target y is None")
        ids, periods, factors = self._columns(X, reset=True)
        rates = column_or_1d(_not_negative("y", y), warn=True)
        exposure = _exposure(sample_weight, len(rates))
        check_consistent_length(
            rates, *(c for c in (ids, periods, *factors.values()) if c is not None)
        )
        seed: Any = self.random_state
        if isinstance(seed, np.random.RandomState):
            seed = int(check_random_state(seed).randint(2**31 - 1))
        shared = "model effects trend chains draws warmup thin threads quadrature"
        self.fit_ = fit(
            _whole_claims(rates * exposure),
            exposure,
            ids=ids,
            periods=periods,
            factors=factors or None,
            rng=seed,
            progress=False,
            **{name: getattr(self, name) for name in shared.split()},
        )
        return self

    def predict(self, X: Any) -> Floats:
        """Each row's expected claims per unit of exposure in the next period.

        Parameters
        ----------
        X : data frame or array_like, shape (rows, columns)
            With the columns of the fit, in the same order.

        Returns
        -------
        ndarray, shape (rows,)
        """
        check_is_fitted(self, "fit_")
        ids, periods, factors = self._columns(X, reset=False)
        if ids is None and not factors:  # a column of periods is all that there is
            return np.full(len(periods), self.fit_.premiums(0, 0.0, level=None)["rate"][0])
        prediction = self.fit_.predict(1.0, ids=ids, factors=factors or None, level=None, rng=0)
        return np.asarray(prediction.risks["mean"])

    def score(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The share of the Poisson deviance that is explained, as for ``PoissonRegressor``.

        Parameters
        ----------
        X, y, sample_weight
            As for `fit`.

        Returns
        -------
        float
            1 is perfect, and 0 is no better than one rate for all.
        """
        return float(d2_tweedie_score(y, self.predict(X), sample_weight=sample_weight, power=1))

    def _columns(self, X: Any, *, reset: bool) -> tuple[Any, Any, dict[str, Any]]:
        """The ids and the periods, or None for each that is not used, and the factors by name."""
        frame = nw.from_native(X, eager_only=True, pass_through=True)
        if isinstance(frame, nw.DataFrame):
            validate_data(self, X, reset=reset, skip_check_array=True)
            values = [series.to_native() for series in frame.iter_columns()]
        else:
            values = list(validate_data(self, X, reset=reset).T)
        names = getattr(self, "feature_names_in_", [f"x{j}" for j in range(len(values))])
        columns = dict(zip(map(str, names), values, strict=True))
        taken = [_name_of(each, getattr(self, each), list(columns)) for each in ("ids", "periods")]
        ids, periods = (None if name is None else columns[name] for name in taken)
        return ids, periods, {name: each for name, each in columns.items() if name not in taken}


def _name_of(argument: str, column: object, names: list[str]) -> str | None:
    """The name of the column that is given by its name or its position."""
    if isinstance(column, int | np.integer) and -len(names) <= column < len(names):
        return names[column]
    if column is None or (isinstance(column, str) and column in names):
        return column
    raise ValueError(f"{argument}={show(column)} is not a column of X, which has {listed(names)}")


def _not_negative(name: str, values: ArrayLike) -> Floats:
    checked: Floats = check_array(values, ensure_2d=False, dtype=np.float64, input_name=name)
    if checked.min() < 0:
        raise ValueError(f"{name} must not be negative, but it holds {checked.min():g}")
    return checked


def _exposure(sample_weight: Any, rows: int) -> Floats:
    if sample_weight is None or np.isscalar(sample_weight):
        sample_weight = np.full(rows, 1.0 if sample_weight is None else sample_weight)
    exposure = _not_negative("sample_weight", sample_weight)
    if exposure.shape != (rows,):
        raise ValueError(f"sample_weight must have shape ({rows},), like y, not {exposure.shape}")
    if not exposure.any():
        raise ValueError("sample_weight is the exposure, and every weight is zero")
    return exposure


def _whole_claims(claims: Floats) -> Floats:
    """The nearest whole numbers. Where those are not near, each row passes its remainder on."""
    whole = np.rint(claims)
    is_off = np.abs(claims - whole) > np.maximum(_ROUNDING, 1e-6 * claims)
    if is_off.any():
        warnings.warn(
            f"y times sample_weight should be whole numbers of claims, but {is_off.sum():,} rows "
            "are not, and were rounded; is sample_weight the exposure?",
            DataConversionWarning,
            stacklevel=3,
        )
        remainder, whole[is_off] = np.modf(claims[is_off])
        whole[is_off] += np.diff(np.floor(remainder.cumsum() + 0.5), prepend=0)
    return whole
