"""What the user can tell the reader."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from ratemix._data.factor_columns import factor_argument
from ratemix._data.origin import listed, show
from ratemix._reader.headings import matches
from ratemix._utils.arguments import flag

# A heading, None to look for a usual one, or False for no such column.
ColumnChoice = str | Literal[False] | None

CHOICES = {
    "decimal": (".", ","),
    "total_row": ("drop", "keep"),
    "open_class": ("minimum", "range"),
    "repeated_exposure": ("once", "sum"),
}

SPACES = " "  # any run of spaces or tabs
GAPS = "  "  # two spaces or more, so that a cell may hold single ones
NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": SPACES, "aligned": GAPS}


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of `read`, which documents them."""

    counts: str | None = None
    exposure: ColumnChoice = None
    multiplicity: ColumnChoice = None
    ids: ColumnChoice = None
    sheet: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    total_row: str | None = None
    open_class: str | None = None
    drop_unexposed: bool = False
    periods: ColumnChoice = None
    factors: Sequence[str] | None = None
    levels: Sequence[str] | None = None
    repeated_exposure: str | None = None

    def __post_init__(self) -> None:
        flag("drop_unexposed", self.drop_unexposed)
        for name in ("factors", "levels"):
            object.__setattr__(self, name, _names(name, getattr(self, name)))
        optional_columns = ("exposure", "multiplicity", "ids", "periods")
        for name in ("counts", *optional_columns, "sheet", "delimiter", "encoding"):
            value = getattr(self, name)
            is_left_out = value is None or (value is False and name in optional_columns)
            if not is_left_out and not isinstance(value, str):
                raise TypeError(f"{name} must be a name or other text, not {show(value)}")
        for name, allowed in CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in allowed:
                raise ValueError(f"{name} must be one of {listed(allowed)}, not {show(value)}")
        if self.delimiter is not None and self.delimiter not in NAMED_DELIMITERS:
            is_one_byte = len(self.delimiter.encode()) == 1
            if not is_one_byte or self.delimiter.isalnum() or self.delimiter in '"\r\n\0':
                raise ValueError(
                    "delimiter must be one ASCII sign, 'tab', 'space' or 'aligned', "
                    f"not {show(self.delimiter)}"
                )

    def named_columns(self) -> dict[str, str]:
        """The headings that the user gave, by argument."""
        names = ("counts", "exposure", "multiplicity", "ids", "periods")
        named = {name: value for name in names if isinstance(value := getattr(self, name), str)}
        return named | {factor_argument(name): name for name in self.factor_names()}

    def factor_names(self) -> list[str]:
        """The names in `factors`, and then those that are only in `levels`."""
        factors = self.factors or ()
        return [*factors, *(name for name in self.levels or () if not matches(name, factors))]

    def is_levels(self, factor: str) -> bool:
        """Whether the user said that this factor's numbers are codes."""
        names = self.factor_names()
        return any(names.index(factor) in matches(name, names) for name in self.levels or ())


def _names(argument: str, value: object) -> tuple[str, ...]:
    """The distinct headings in a list. A single heading is a list of one."""
    if value is None or isinstance(value, str):
        return () if value is None else (value,)
    # A mapping or a frame would pass as its headings, and its values would be lost in silence.
    names = list(value) if isinstance(value, Iterable) and not hasattr(value, "keys") else [value]
    for name in names:
        if not isinstance(name, str):
            raise TypeError(
                f"{argument} must be a list of headings, but holds a {type(name).__name__}"
            )
    return tuple(dict.fromkeys(map(str, names)))
