"""Decide which column holds what. Where the file leaves a doubt, ask."""

from collections.abc import Mapping

import numpy as np

from ratemix._arrays import Floats
from ratemix._data.files.grid import Grid
from ratemix._data.headings import LABELS, Meaning, hints_at, matches, meaning_of, position_name
from ratemix._data.numerals import is_numeral, read_numeral
from ratemix._data.options import ReadOptions
from ratemix._data.origin import listed, opt_out, option, show


class Columns:
    """The columns chosen so far, by the argument that each serves as."""

    def __init__(self, grid: Grid, options: ReadOptions, further: Mapping[str, str | None]) -> None:
        self._grid = grid
        self._options = options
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
        """Whether no column serves as this argument, and the user has not ruled one out."""
        return argument not in self.chosen and getattr(self._options, argument) is None

    def unused(self, *meanings: Meaning) -> list[int]:
        """The columns that serve as nothing: all of them, or those with these meanings."""
        return [
            column
            for column, heading in enumerate(self._grid.headings)
            if column not in self.chosen.values()
            and (not meanings or meaning_of(heading) in meanings)
        ]

    def settle_sizes(self, counts: Floats) -> None:
        """Place any column that may say how large a row is, now that the counts are known.

        Policies beside 0, 1, 2, ... claims are a multiplicity, but beside a region's claims
        they are its exposure.
        """
        is_frequency_table = _are_classes(counts) and "ids" not in self.chosen
        if self.is_open("multiplicity") and "exposure" not in self.chosen and is_frequency_table:
            sizes = self.unused(Meaning.RISKS) + self._numeric(self.unused(Meaning.SIZE))
            if len(sizes) == 1 and not self.unused(Meaning.GROUP, Meaning.PERIOD):
                self.chosen["multiplicity"] = sizes[0]
            elif others := sizes or self._numeric(self._unlabelled()):
                raise self._size_in_doubt(others[0])
        if self.is_open("multiplicity") and (risks := self._numeric(self.unused(Meaning.RISKS))):
            raise self._size_in_doubt(risks[0])
        if self.is_open("multiplicity") and "ids" not in self.chosen:
            self._refuse_to_ignore_frequencies(counts)
        if self.is_open("exposure"):
            self._refuse_to_ignore_exposure()

    def _choose_named(self, argument: str, name: str) -> None:
        column = self._find(argument, name)
        for other, taken in self.chosen.items():
            if taken == column and argument != "ids":
                raise ValueError(f"{other} and {argument} both name the column {show(name)}")
        self.chosen[argument] = column

    def _find(self, argument: str, name: str) -> int:
        grid = self._grid
        positions = [position_name(column) for column in range(len(grid.headings))]
        found = matches(name, grid.headings) or matches(name, positions)
        if not found:
            raise ValueError(
                f"{grid.name} has no column {show(name)} for {argument}; "
                f"its columns are {self._titles(self._occupied(), 40)}"
            )
        return self._only(found, argument)

    def _only(self, candidates: list[int], argument: str) -> int:
        if len(candidates) > 1:
            raise ValueError(
                f"{self._grid.name} has several columns that may be the {argument}: "
                f"{self._titles(candidates)}. Choose one with {option(argument)}"
            )
        return candidates[0]

    def _choose_usual(self, argument: str, meaning: Meaning) -> None:
        if self.is_open(argument) and (candidates := self.unused(meaning)):
            self.chosen[argument] = self._only(self._numeric_first(candidates, argument), argument)

    def _usual_counts(self) -> int:
        grid = self._grid
        candidates = [c for c in self.unused(Meaning.COUNTS) if not self._is_row_number(c)]
        if not any(grid.headings) and len(self._occupied()) == 1:
            candidates = self._occupied()
        if candidates:
            return self._only(self._numeric_first(candidates, "counts"), "counts")
        likely = [c for c in self.unused() if hints_at(grid.headings[c], Meaning.COUNTS)]
        problem = "no usual heading for the counts" if any(grid.headings) else "no headings"
        raise ValueError(
            f"{grid.name} has {problem}. Name the column of counts with {option('counts')}"
            + (f", perhaps {self._titles(likely, 4)}" if likely else "")
            + f". The columns are {self._titles(self._occupied(), 40)}"
        )

    def _period(self) -> int:
        candidates = self.unused(Meaning.PERIOD)
        if not candidates:
            raise ValueError(
                f"{self._grid.name} has no usual heading for the period; "
                f"name its column with {option('period')}"
            )
        return self._only(candidates, "period")

    def _refuse_to_ignore_exposure(self) -> None:
        grid = self._grid
        suspects = [c for c in self.unused() if hints_at(grid.headings[c], Meaning.EXPOSURE)]
        if "multiplicity" not in self.chosen:
            suspects += self.unused(Meaning.SIZE, Meaning.RISKS)
        elif self._options.multiplicity is None:
            suspects = [c for c in suspects if meaning_of(grid.headings[c]) is not Meaning.SIZE]
        if suspects := self._numeric(list(dict.fromkeys(suspects))) or self._lone_measure():
            raise ValueError(
                f"{grid.name}: {self._titles(suspects)} may be the exposure. Use it with "
                f"{option('exposure', grid.title(suspects[0]))}, or give every row an exposure "
                f"of 1 with {opt_out('exposure')}"
            )

    def _refuse_to_ignore_frequencies(self, counts: Floats) -> None:
        """A heading such as 'count' may be that of the risks in a frequency table."""
        grid, own = self._grid, self.chosen["counts"]
        alike = [c for c in self.unused() if hints_at(grid.headings[c], Meaning.COUNTS)]
        alike += self.unused(Meaning.SIZE) if self.is_open("exposure") else []
        for other in self._numeric(alike):
            values = np.array([read_numeral(text).value for text in grid.sample(other)])
            is_guessed = self._options.counts is None
            if _may_be_classes(counts[: len(values)], values):
                classes, risks = own, other
            elif is_guessed and _may_be_classes(values, counts[: len(values)]):
                classes, risks = other, own
            else:
                continue
            unexposed = f" and {opt_out('exposure')}" if "exposure" in self.chosen else ""
            raise ValueError(
                f"{grid.name} may be a table of risks by their number of claims. If so, pass "
                f"{option('counts', grid.title(classes))} with "
                f"{option('multiplicity', grid.title(risks))}{unexposed}. If each row is one risk, "
                f"pass {opt_out('multiplicity')}"
            )

    def _lone_measure(self) -> list[int]:
        """The only other column of numbers, if it has fractions: an exposure under any name."""
        others = self._numeric(self._unlabelled())
        if len(others) != 1:
            return []
        sample = map(read_numeral, self._grid.sample(others[0]))
        return others if any(numeral.value % 1 for numeral in sample) else []

    def _size_in_doubt(self, column: int) -> ValueError:
        title = self._grid.title(column)
        as_exposure = (
            f"If each row's count is the total over them, pass {option('exposure', title)}. "
            if self.is_open("exposure")
            else ""
        )
        return ValueError(
            f"{self._grid.describe(column)} may be a number of risks. {as_exposure}"
            f"If each row stands for that many risks, each with the row's count and exposure, pass "
            f"{option('multiplicity', title)}. To leave it out, pass {opt_out('multiplicity')}"
        )

    def _is_row_number(self, column: int) -> bool:
        """SAS numbers its rows under the heading Obs, with gaps where it prints only some."""
        heading, sample = self._grid.headings[column], self._grid.sample(column)
        if heading.casefold() != "obs" or len(sample) < 3 or not all(map(str.isdecimal, sample)):
            return False
        steps = np.diff([float(text) for text in sample], prepend=0)
        has_expected = any(matches(name, self._grid.headings) for name in ("exp", "expected"))
        is_first = (column, heading) == (0, "Obs") and not has_expected
        return bool((steps == 1).all() or (is_first and (steps > 0).all()))

    def _unlabelled(self) -> list[int]:
        labels = self.unused(*LABELS)
        return [c for c in self.unused() if self._grid.headings[c] and c not in labels]

    def _occupied(self) -> list[int]:
        grid = self._grid
        return [c for c, heading in enumerate(grid.headings) if heading or grid.sample(c)]

    def _numeric(self, columns: list[int]) -> list[int]:
        return [column for column in columns if any(map(is_numeral, self._grid.sample(column)))]

    def _numeric_first(self, candidates: list[int], argument: str) -> list[int]:
        return candidates if argument == "ids" else self._numeric(candidates) or candidates

    def _titles(self, columns: list[int], most: int = 12) -> str:
        return listed([self._grid.title(column) for column in columns], most)


def _may_be_classes(counts: Floats, risks: Floats) -> bool:
    """Counts that climb from 0, 1 once or in each group, beside whole numbers mostly far larger."""
    if len(counts) < 3 or len(counts) != len(risks) or counts[:2].tolist() != [0, 1]:
        return False
    climbs = (np.diff(counts) > 0) | ((counts[1:] == 0) & (counts[:-1] > 0))
    return bool(climbs.all() and not (risks % 1).any() and risks[0] > max(counts.max(), risks[-1]))


def _are_classes(counts: Floats) -> bool:
    """Whether the counts are those of a frequency table: distinct, and starting 0, 1, 2."""
    if not 2 <= len(counts) <= 10_000:
        return False
    classes = np.unique(counts)
    return len(classes) == len(counts) and classes[0] <= 1 and all(np.diff(classes[:3]) == 1)
