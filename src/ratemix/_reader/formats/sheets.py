"""Choose among the tables of a file that holds several."""

from collections.abc import Sequence

from ratemix._data.origin import listed, option, show
from ratemix._reader.headings import matches


def named_sheet(wanted: str, titles: Sequence[str], name: str) -> str:
    """The title that matches the one asked for. It is an error if none does."""
    found = matches(wanted, [title.strip() for title in titles])
    if len(found) != 1:
        raise ValueError(f"{name} has no sheet {show(wanted)}; it has {listed(titles)}")
    return titles[found[0]]


def only_sheet(titles: Sequence[str], name: str) -> str:
    """The only title. It is an error if there are several, or none."""
    if not titles:
        raise ValueError(f"{name} holds no table")
    if len(titles) > 1:
        raise ValueError(
            f"{name} holds several tables: {listed(titles)}. "
            f"Choose one with {option('sheet', 'NAME')}"
        )
    return titles[0]
