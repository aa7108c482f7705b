"""The figures of a fit, as methods."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from ratemix._data.origin import listed, show
from ratemix._data.portfolio import entries_of
from ratemix._output.figures import (
    canvas,
    chains,
    class_figures,
    entries,
    experience,
    pricing,
    tariff_figures,
)
from ratemix._output.fit_view import Fitted, FitView
from ratemix._output.tariff_terms import TariffTerm, tariff_terms
from ratemix._utils.arguments import interval_level
from ratemix._utils.arrays import Integers
from ratemix._utils.silence import ignoring_underflow

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Plots:
    """The figures of a fit, as ``fit.plot`` gives them. They need the ``plot`` extra.

    Each draws on one matplotlib ``Axes`` and returns it. None changes a global style.

    Examples
    --------
    >>> import ratemix as rm
    >>> rm.fit([2, 3, 1, 40, 38, 45], rng=1).plot.k_probabilities().get_ylabel()
    'Posterior probability'
    """

    def __init__(self, view: FitView, view_of: Callable[[Fitted], FitView]) -> None:
        self._view, self._fit, self._view_of = view, view.fit, view_of

    def __repr__(self) -> str:
        names = (f"{name}()" for name in vars(Plots) if not name.startswith("_"))
        return f"<Figures: {', '.join(names)}>"

    def claims(self, ax: "Axes | None" = None) -> "Axes":
        """Each risk's claims; for a large portfolio, the risks by their number of claims.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure's.

        Examples
        --------
        >>> import ratemix as rm
        >>> ax = rm.fit([2, 3, 1, 40, 38, 45], rng=1).plot.claims()
        """
        return _drawn(ax, experience.claims, self._fit.portfolio)

    def rates(self, ax: "Axes | None" = None) -> "Axes":
        """Each risk's claims per unit of exposure; for a large portfolio, against exposure.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure's.

        Examples
        --------
        >>> import ratemix as rm
        >>> ax = rm.fit([2, 3, 1, 40, 38, 45], rng=1).plot.rates()
        """
        return _drawn(ax, experience.rates, self._fit.portfolio)

    def k_trace(
        self,
        ax: "Axes | None" = None,
        *,
        beside: Sequence[Fitted] = (),
        labels: Sequence[str] | None = None,
    ) -> "Axes":
        """k over the run, at evenly spaced draws. Sound chains look alike, and show no trend.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure's.
        beside : sequence of fits, optional
            Others to show next to this one, such as the paper's schemes.
        labels : sequence of str, optional
            For this fit and then the others. By default their moves, or else their models.

        Examples
        --------
        >>> import ratemix as rm
        >>> ax = rm.fit([2, 3, 1, 40, 38, 45], rng=1).plot.k_trace()
        """
        return _drawn(ax, chains.k_trace, self._series(beside, labels))

    def k_probabilities(
        self,
        ax: "Axes | None" = None,
        *,
        beside: Sequence[Fitted] = (),
        labels: Sequence[str] | None = None,
    ) -> "Axes":
        """The posterior of the number of components.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure's.
        beside : sequence of fits, optional
            Others to show next to this one, such as the paper's schemes.
        labels : sequence of str, optional
            For this fit and then the others. By default their moves, or else their models.

        Examples
        --------
        >>> import ratemix as rm
        >>> ax = rm.fit([2, 3, 1, 40, 38, 45], rng=1).plot.k_probabilities()
        """
        return _drawn(ax, chains.k_probabilities, self._series(beside, labels))

    def convergence(self, ax: "Axes | None" = None) -> "Axes":
        """The p-values of the chi-square and Kolmogorov-Smirnov tests on k, over the run.

        On a sound run they wander. On a poor one they sink to 0 and stay there.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure's.

        Examples
        --------
        >>> import ratemix as rm
        >>> ax = rm.fit([2, 3, 1, 40, 38, 45], rng=1).plot.convergence()
        """
        return _drawn(ax, chains.convergence, _k_of(self._view))

    def allocation(self, ax: "Axes | None" = None, *, k: int | None = None) -> "Axes":
        """Each risk's probability of each component, given their number.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure's.
        k : int, optional
            By default the likeliest.

        Examples
        --------
        >>> import ratemix as rm
        >>> ax = rm.fit([2, 3, 1, 40, 38, 45], rng=1).plot.allocation(k=2)
        """
        if not hasattr(self._fit, "allocation"):
            raise TypeError(f"{self._fit.model!r} has no numbered classes to allocate risks to")
        return _drawn(ax, class_figures.allocation, self._fit.portfolio, self._fit.allocation(k))

    def mixing_distribution(self, ax: "Axes | None" = None, *, level: float = 0.95) -> "Axes":
        """The distribution function of the true rates, with a credible band.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure's.
        level : float, default 0.95
            The probability in the band, at each rate by itself.

        Examples
        --------
        >>> import ratemix as rm
        >>> ax = rm.fit([2, 3, 1, 40, 38, 45], rng=1).plot.mixing_distribution()
        """
        cdf, level = self._view.mixing_cdf, interval_level(level)
        return _drawn(ax, class_figures.mixing_distribution, cdf, self._fit.collective, level)

    def premiums(self, ax: "Axes | None" = None) -> "Axes":
        """Observed rates beside premiums, which shows how far each is shrunk.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure's.

        Examples
        --------
        >>> import ratemix as rm
        >>> ax = rm.fit([2, 3, 1, 40, 38, 45], rng=1).plot.premiums()
        """
        fit = self._fit
        table = fit.premiums(level=0.95 if len(fit.portfolio) <= entries.MOST_NAMED else None)
        return _drawn(ax, pricing.premiums, fit.portfolio, table, fit.collective)

    def goodness_of_fit(self, ax: "Axes | None" = None) -> "Axes":
        """Observed against expected numbers of risks, by their number of claims.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure's.

        Examples
        --------
        >>> import ratemix as rm
        >>> ax = rm.fit([2, 3, 1, 40, 38, 45], rng=1).plot.goodness_of_fit()
        """
        return _drawn(ax, pricing.goodness_of_fit, self._fit.goodness_of_fit().table)

    def bonus_malus(
        self, ax: "Axes | None" = None, *, years: int = 10, claims: int = 5, exposure: float = 1.0
    ) -> "Axes":
        """The relativity that each total of claims earns over the years.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure's.
        years, claims, exposure : optional
            As for the table, ``fit.bonus_malus``.

        Examples
        --------
        >>> import ratemix as rm
        >>> ax = rm.fit([2, 3, 1, 40, 38, 45], rng=1).plot.bonus_malus(years=5)
        """
        table = self._fit.bonus_malus(years, claims, exposure=exposure)
        return _drawn(ax, pricing.bonus_malus, table)

    def tariff(
        self, ax: "Axes | None" = None, *, factor: str | None = None, level: float = 0.95
    ) -> "Axes":
        """One factor's relativities with their intervals, and the exposure under each.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure's.
        factor : str, optional
            Its name. It may be left out if the fit has only one factor.
        level : float, default 0.95
            The probability in each interval.

        Examples
        --------
        >>> import ratemix as rm
        >>> fit = rm.fit([2, 3, 40, 38], factors={"use": ["home", "home", "taxi", "taxi"]}, rng=1)
        >>> fit.plot.tariff(factor="use").get_xlabel()
        'use'
        """
        names = self._view.book.factor_names
        if not names:
            raise TypeError("this fit has no rating factors to draw")
        if factor is None and len(names) == 1:
            factor = names[0]
        if factor not in names:
            raise ValueError(f"factor must be one of {listed(names)}, not {show(factor)}")
        terms = {term.name: term for term in self._terms(level)}
        return _drawn(ax, tariff_figures.relativities, terms[str(factor)], level)

    def periods(self, ax: "Axes | None" = None, *, level: float = 0.95) -> "Axes":
        """The level of each period with its band, and the exposure under it. It needs a trend.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure's.
        level : float, default 0.95
            The probability in each interval.

        Examples
        --------
        >>> import ratemix as rm
        >>> fit = rm.fit([20, 23, 31, 30], periods=[2023, 2023, 2024, 2024], trend=True, rng=1)
        >>> fit.plot.periods().get_xlabel()
        'Period'
        """
        if not self._view.book.has_trend:
            raise TypeError("this fit has no level for each period; fit with trend=True")
        return _drawn(ax, tariff_figures.relativities, self._terms(level)[-1], level)

    def path(self, ax: "Axes | None" = None, *, id: object, level: float = 0.95) -> "Axes":
        """One risk's rate in each period given its earlier claims, beside what it then claimed.

        The last point is its premium for the next period. The tariff and the classes are those of
        the whole fit, so this is not a back-test.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default a new figure's.
        id : label
            The risk's, as in ``fit.premiums()``.
        level : float, default 0.95
            The probability in each interval.

        Examples
        --------
        >>> import ratemix as rm
        >>> fit = rm.fit([2, 3, 40, 38], ids=list("aabb"), periods=[1, 2, 1, 2], rng=1)
        >>> fit.plot.path(id="b").get_xlabel()
        'Periods of risk b'
        """
        labels: list[Any] = [id]
        level, entry = interval_level(level), int(entries_of(self._fit.portfolio, labels)[0])
        if entry < 0:
            raise ValueError(f"the id {show(id)} was not in the fit")
        return _drawn(ax, tariff_figures.path, self._view.path(entry, level), str(id), level)

    def _terms(self, level: float) -> list[TariffTerm]:
        return tariff_terms(self._view.book.design, self._fit.tariff(level))

    def _series(
        self, beside: Sequence[Fitted], labels: Sequence[str] | None
    ) -> list[chains.Series]:
        """The named draws of k of this fit, and then of those beside it."""
        views = [self._view, *map(self._view_of, beside)]
        draws = [_k_of(view) for view in views]
        if labels is None:
            choices = (
                [view.options.moves for view in views],
                [repr(view.fit.model) for view in views],
                [f"fit {i + 1}" for i in range(len(views))],
            )
            labels = next(names for names in choices if len(set(names)) == len(views))
        if isinstance(labels, str) or len(labels) != len(views):
            raise ValueError(f"labels must be {len(views)} names, one for each fit, not {labels!r}")
        return [chains.Series(str(label), k) for label, k in zip(labels, draws, strict=True)]


@ignoring_underflow()
def _drawn(ax: "Axes | None", draw: Callable[..., None], *content: Any) -> "Axes":
    """The axes, drawn on. Any new ones are made last, so a bad argument leaves no empty figure."""
    ax = canvas.axes(ax)
    draw(ax, *content)
    return ax


def _k_of(view: FitView) -> Integers:
    if view.monitored.k is None:
        raise TypeError(f"{view.fit.model!r} has no number of components to draw")
    return view.monitored.k
