"""The table that a back-test returns."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Self

from ratemix._evaluation.hold_out import Lift
from ratemix._utils.arguments import one_of
from ratemix._utils.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BASELINES = ("glm_credibility", "buhlmann_straub", "glm", "none")  # the strongest first


class BacktestTable(Table):
    """A `Table` of a back-test's scores, which also draws their lift chart."""

    _lift: Lift
    _deviances: dict[str, float]  # by model, whatever later becomes of the columns

    @classmethod
    def _of(cls, scores: Table, lift: Lift) -> Self:
        table = cls(scores)
        table._lift = lift
        table._deviances = dict(zip(scores["model"].tolist(), scores["deviance"], strict=True))
        return table

    def plot(self, ax: "Axes | None" = None, *, models: Sequence[str] | None = None) -> "Axes":
        """Draw the observed and the forecast claim rate in each tenth of the held-out exposure.

        Each model sorts the risks by its own rates. Steeper points tell risks apart better, and
        points near the line show that the prices are right. It needs matplotlib.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            By default those of a new figure.
        models : sequence of str, optional
            Names from the column ``model``. By default the best fitted model, and the most
            complete classical method.

        Returns
        -------
        matplotlib Axes
        """
        from ratemix._output.figures.lift_chart import lift_chart

        names = list(self._deviances)
        if models is None:
            fitted = [name for name in names if name not in _BASELINES]
            baseline = next(name for name in _BASELINES if name in names)
            models = [min(fitted, key=self._deviances.__getitem__), baseline]
        if isinstance(models, str) or not len(models):
            raise ValueError(f"models must be a list of names from the table, not {models!r}")
        rows = {name: names.index(one_of("models", name, names)) for name in models}
        return lift_chart(self._lift, rows, ax)
