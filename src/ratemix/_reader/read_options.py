"""What the user can tell the reader."""

from dataclasses import dataclass
from typing import Literal

from ratemix._data.origin import listed, show

# A heading, None to look for a usual one, or False for no such column.
ColumnChoice = str | Literal[False] | None

CHOICES = {"decimal": (".", ","), "total_row": ("drop", "keep"), "open_class": ("minimum",)}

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

    def __post_init__(self) -> None:
        optional_columns = ("exposure", "multiplicity", "ids")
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
        names = ("counts", "exposure", "multiplicity", "ids")
        return {name: value for name in names if isinstance(value := getattr(self, name), str)}
