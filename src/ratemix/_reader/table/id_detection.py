"""Find the ids in a file that has no heading as plain as 'id'."""

from ratemix._data.label_groups import group_rows
from ratemix._reader.formats.grid import Grid
from ratemix._reader.headings import Meaning, meaning_of
from ratemix._reader.table.columns import Columns
from ratemix._reader.table.label_columns import Labels, labels_in
from ratemix._utils.arrays import Integers


def find_ids(grid: Grid, columns: Columns) -> tuple[int, Labels] | None:
    """The column that names the risks, with its labels, or None if there is none.

    A column such as 'county' names them if it has each label once, or once in each period.
    Otherwise it is a rating factor, and summing by it would merge different risks.
    """
    periods = [c for c, title in enumerate(grid.headings) if meaning_of(title) is Meaning.PERIOD]
    if (named := columns.named_period()) is not None:
        periods = [named]
    if "multiplicity" in columns.chosen:
        periods = []
    row_names = [
        column
        for column in columns.unused()[:1]
        if any(grid.headings)
        and not grid.headings[column]
        and not all(text.replace(".", "").isdigit() for text in grid.sample(column))
    ]
    for column in columns.unused(Meaning.GROUP) + row_names:
        labels = labels_in(grid, column)
        if periods and grid.headings[column].casefold() == "group":
            return column, labels
        grouping = group_rows(labels)
        if grouping is None and (labels != "").all():
            return column, labels
        if grouping is not None and periods and _once_a_period(grouping[0], grid, periods):
            return column, labels
    return None


def _once_a_period(groups: Integers, grid: Grid, periods: list[int]) -> bool:
    for column in periods:
        grouping = group_rows(labels_in(grid, column))
        if grouping is None:
            return False  # a date of its own on every row does not make a panel
        grouping = group_rows(groups * len(groups) + grouping[0])
        if grouping is None:
            return True
        groups = grouping[0]
    return False
