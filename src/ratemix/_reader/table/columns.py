"""Decide which column holds what. Where the file leaves a doubt, ask."""

from collections.abc import Mapping

import numpy as np

from ratemix._data.origin import listed, option, show
from ratemix._reader.formats.grid import Grid
from ratemix._reader.headings import Meaning, hints_at, matches, meaning_of, position_name
from ratemix._reader.notation import is_numeral
from ratemix._reader.read_options import ReadOptions


class Columns:
    """The columns chosen so far, by the argument that each serves as."""

    def __init__(self, grid: Grid, options: ReadOptions, further: Mapping[str, str | None]) -> None:
        self.grid = grid
        self.options = options
        self.chosen: dict[str, int] = {}
        for argument, name in options.named_columns().items():
            self._choose_named(argument, name)
        for argument, wanted in further.items():
            self.chosen[argument] = (
                self._period() if wanted is None else self._find(argument, wanted)
            )
        if "counts" not in self.chosen:
            self.chosen["counts"] = self._usual_counts()
        self._choose_usual("exposure", Meaning.EXPOSURE)
        self._choose_usual("exposure", Meaning.LESSER_EXPOSURE)
        self._choose_usual("multiplicity", Meaning.MULTIPLICITY)
        self._choose_usual("ids", Meaning.ID)

    def is_open(self, argument: str) -> bool:
        """Whether this argument has no column yet, and the user has not ruled one out."""
        return argument not in self.chosen and getattr(self.options, argument) is None

    def unused(self, *meanings: Meaning) -> list[int]:
        """The columns that are not chosen: all of them, or those with these meanings."""
        return [
            column
            for column, heading in enumerate(self.grid.headings)
            if column not in self.chosen.values()
            and (not meanings or meaning_of(heading) in meanings)
        ]

    def named_period(self) -> int | None:
        """The column that the user, or a command that needs one, chose for the periods."""
        return self.chosen.get("period", self.chosen.get("periods"))

    def _choose_named(self, argument: str, name: str) -> None:
        column = self._find(argument, name)
        for other, taken in self.chosen.items():
            if taken == column and _cannot_share(other, argument):
                raise ValueError(f"{other} and {argument} both name the column {show(name)}")
        self.chosen[argument] = column

    def _find(self, argument: str, name: str) -> int:
        grid = self.grid
        positions = [position_name(column) for column in range(len(grid.headings))]
        found = matches(name, grid.headings) or matches(name, positions)
        if not found:
            raise ValueError(
                f"{grid.name} has no column {show(name)} for {argument}; "
                f"its columns are {self.titles(self._occupied(), 40)}"
            )
        return self.only(found, argument)

    def only(self, candidates: list[int], argument: str) -> int:
        """The one candidate. If there are several, the user must choose."""
        if len(candidates) == 1:
            return candidates[0]
        headings = {self.grid.headings[column] for column in candidates}
        several = "several columns"
        if len(headings) == 1:
            number = "two" if len(candidates) == 2 else len(candidates)
            several = f"{number} columns headed {show(headings.pop())}"
        raise ValueError(
            f"{self.grid.name} has {several} that may be the {argument}: "
            f"{self.titles(candidates)}. "
            f"Choose one with {option('factors' if _is_factor(argument) else argument)}"
        )

    def _choose_usual(self, argument: str, meaning: Meaning) -> None:
        if self.is_open(argument) and (candidates := self.unused(meaning)):
            self.chosen[argument] = self.only(self._numeric_first(candidates, argument), argument)

    def _usual_counts(self) -> int:
        grid = self.grid
        candidates = [c for c in self.unused(Meaning.COUNTS) if not self._is_row_number(c)]
        if not any(grid.headings) and len(self._occupied()) == 1:
            candidates = self._occupied()
        if candidates:
            return self.only(self._numeric_first(candidates, "counts"), "counts")
        likely = [c for c in self.unused() if hints_at(grid.headings[c], Meaning.COUNTS)]
        problem = "no usual heading for the counts" if any(grid.headings) else "no headings"
        raise ValueError(
            f"{grid.name} has {problem}. Name the column of counts with {option('counts')}"
            + (f", perhaps {self.titles(likely, 4)}" if likely else "")
            + f". The columns are {self.titles(self._occupied(), 40)}"
        )

    def _period(self) -> int:
        if "periods" in self.chosen:
            return self.chosen["periods"]
        headings = enumerate(self.grid.headings)
        alike = [column for column, title in headings if meaning_of(title) is Meaning.PERIOD]
        candidates = self.unused(Meaning.PERIOD) or alike
        if not candidates:
            raise ValueError(
                f"{self.grid.name} has no usual heading for the period; "
                f"name its column with {option('period')}"
            )
        return self.only(candidates, "period")

    def _is_row_number(self, column: int) -> bool:
        """Whether the column is the row numbers that SAS prints under the heading Obs."""
        heading, sample = self.grid.headings[column], self.grid.sample(column)
        if heading.casefold() != "obs" or len(sample) < 3 or not all(map(str.isdecimal, sample)):
            return False
        steps = np.diff([float(text) for text in sample], prepend=0)
        has_expected = any(matches(name, self.grid.headings) for name in ("exp", "expected"))
        is_first = (column, heading) == (0, "Obs") and not has_expected
        return bool((steps == 1).all() or (is_first and (steps > 0).all()))

    def _occupied(self) -> list[int]:
        grid = self.grid
        return [c for c, heading in enumerate(grid.headings) if heading or grid.sample(c)]

    def numeric(self, columns: list[int]) -> list[int]:
        return [column for column in columns if any(map(is_numeral, self.grid.sample(column)))]

    def _numeric_first(self, candidates: list[int], argument: str) -> list[int]:
        return candidates if argument == "ids" else self.numeric(candidates) or candidates

    def titles(self, columns: list[int], most: int = 12) -> str:
        return listed([self.grid.title(column) for column in columns], most)


def _is_factor(argument: str) -> bool:
    return argument.startswith("factor ")


def _cannot_share(earlier: str, later: str) -> bool:
    """Whether one column cannot serve as both arguments. A year may be a period and a factor."""
    if _is_factor(later):
        return earlier == "counts" or _is_factor(earlier)
    return later != "ids" and earlier != "ids"
