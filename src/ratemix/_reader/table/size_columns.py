"""Columns that may say how large a row is: an exposure, or a number of risks."""

import numpy as np

from ratemix._data.origin import opt_out, option
from ratemix._reader.headings import LABELS, Meaning, hints_at, is_logarithm, meaning_of
from ratemix._reader.notation import read_numeral
from ratemix._reader.table.columns import Columns
from ratemix._utils.arrays import Floats


def settle_sizes(columns: Columns, counts: Floats, highest: Floats | None) -> None:
    """Choose the multiplicity of a frequency table, and ask about any other size of a row.

    Policies beside 0, 1, 2, ... claims are a multiplicity, but beside a region's claims
    they are its exposure.
    """
    is_frequency_table = _are_classes(counts, highest) and "ids" not in columns.chosen
    if columns.is_open("multiplicity") and "exposure" not in columns.chosen and is_frequency_table:
        sizes = columns.unused(Meaning.RISKS) + columns.numeric(columns.unused(Meaning.SIZE))
        if len(sizes) == 1 and not columns.unused(Meaning.GROUP, Meaning.PERIOD):
            columns.chosen["multiplicity"] = sizes[0]
        elif others := sizes or columns.numeric(_unlabelled(columns)):
            raise _size_in_doubt(columns, others[0])
    if columns.is_open("multiplicity") and (
        risks := columns.numeric(columns.unused(Meaning.RISKS))
    ):
        raise _size_in_doubt(columns, risks[0])
    if columns.is_open("multiplicity") and "ids" not in columns.chosen:
        _refuse_to_ignore_frequencies(columns, counts)
    if columns.is_open("exposure"):
        _refuse_to_ignore_exposure(columns)


def _refuse_to_ignore_exposure(columns: Columns) -> None:
    grid = columns.grid
    suspects = [c for c in columns.unused() if hints_at(grid.headings[c], Meaning.EXPOSURE)]
    if "multiplicity" not in columns.chosen:
        suspects += columns.unused(Meaning.SIZE, Meaning.RISKS)
    elif columns.options.multiplicity is None:
        suspects = [c for c in suspects if meaning_of(grid.headings[c]) is not Meaning.SIZE]
    if suspects := columns.numeric(list(dict.fromkeys(suspects))) or _lone_measure(columns):
        plain = [column for column in suspects if not is_logarithm(grid.headings[column])]
        doubt = (
            f"{columns.titles(plain)} may be the exposure. "
            f"Use it with {option('exposure', grid.title(plain[0]))}"
            if plain
            else f"{columns.titles(suspects)} may be the logarithm of the exposure. "
            f"Name a column of the exposure itself with {option('exposure')}"
        )
        raise ValueError(
            f"{grid.name}: {doubt}, or give every row an exposure of 1 with {opt_out('exposure')}"
        )


def _refuse_to_ignore_frequencies(columns: Columns, counts: Floats) -> None:
    """Ask if two columns look like the classes of a frequency table and their risks."""
    grid, own = columns.grid, columns.chosen["counts"]
    alike = [c for c in _unlabelled(columns) if hints_at(grid.headings[c], Meaning.COUNTS)]
    alike += columns.unused(Meaning.SIZE) if columns.is_open("exposure") else []
    for other in columns.numeric(alike):
        values = np.array([read_numeral(text).value for text in grid.sample(other)])
        is_guessed = columns.options.counts is None
        if _may_be_classes(counts[: len(values)], values):
            classes, risks = own, other
        elif is_guessed and _may_be_classes(values, counts[: len(values)]):
            classes, risks = other, own
        else:
            continue
        unexposed = f" and {opt_out('exposure')}" if "exposure" in columns.chosen else ""
        raise ValueError(
            f"{grid.name} may be a table of risks by their number of claims. If so, pass "
            f"{option('counts', grid.title(classes))} with "
            f"{option('multiplicity', grid.title(risks))}{unexposed}. If each row is one risk, "
            f"pass {opt_out('multiplicity')}"
        )


def _lone_measure(columns: Columns) -> list[int]:
    """The only unused column of numbers if it has fractions, since it may be the exposure."""
    others = columns.numeric(_unlabelled(columns))
    if len(others) != 1:
        return []
    sample = map(read_numeral, columns.grid.sample(others[0]))
    return others if any(numeral.value % 1 for numeral in sample) else []


def _size_in_doubt(columns: Columns, column: int) -> ValueError:
    title = columns.grid.title(column)
    as_exposure = (
        f"If each row's count is the total over them, pass {option('exposure', title)}. "
        if columns.is_open("exposure")
        else ""
    )
    return ValueError(
        f"{columns.grid.describe(column)} may be a number of risks. {as_exposure}"
        f"If each row stands for that many risks, each with the row's count and exposure, pass "
        f"{option('multiplicity', title)}. To leave it out, pass {opt_out('multiplicity')}"
    )


def _unlabelled(columns: Columns) -> list[int]:
    labels = columns.unused(*LABELS)
    return [c for c in columns.unused() if columns.grid.headings[c] and c not in labels]


def _may_be_classes(counts: Floats, risks: Floats) -> bool:
    """Whether the counts climb from 0 and 1, beside whole numbers that start far larger."""
    if len(counts) < 3 or len(counts) != len(risks) or counts[:2].tolist() != [0, 1]:
        return False
    climbs = (np.diff(counts) > 0) | ((counts[1:] == 0) & (counts[:-1] > 0))
    return bool(climbs.all() and not (risks % 1).any() and risks[0] > max(counts.max(), risks[-1]))


def _are_classes(counts: Floats, highest: Floats | None) -> bool:
    """Whether the counts are those of a frequency table: distinct, and starting 0, 1, 2."""
    if not 2 <= len(counts) <= 10_000:
        return False
    classes, rows = np.unique(counts, return_index=True)
    ends = classes if highest is None else np.maximum(counts, highest)[rows]
    follow_on = all((classes[1:] - ends[:-1])[:2] == 1)
    return len(classes) == len(counts) and classes[0] <= 1 and follow_on
