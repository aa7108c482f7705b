"""A fit's tariff, split into the rows of each factor and of the periods."""

from typing import NamedTuple

import numpy as np

from ratemix._data.origin import counted
from ratemix._design.design import Design
from ratemix._design.term import TermKind
from ratemix._utils.table import Table


class TariffTerm(NamedTuple):
    name: str
    kind: TermKind
    rows: Table  # its part of `fit.tariff()`

    @property
    def size(self) -> int:
        return len(self.rows["value"])

    @property
    def form(self) -> str:
        """How the term acts, such as "6 levels" or "curve"."""
        if self.kind in ("levels", "trend"):
            return counted(self.size, "level" if self.kind == "levels" else "period")
        return "curve" if self.kind == "smooth" else "line"


def tariff_terms(design: Design | None, table: Table) -> list[TariffTerm]:
    """The factors of the table of `fit.tariff()` in the user's order, and then any trend."""
    found = []
    for term in () if design is None else (design.terms[place] for place in design.display_order):
        own = np.flatnonzero(table["factor"] == term.name)
        rows = Table({name: column[own] for name, column in table.items()})
        found.append(TariffTerm(term.name, term.kind, rows))
    return found
