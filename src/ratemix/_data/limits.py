"""The sizes past which input is refused."""

MAX_ROWS = 100_000_000

# Far below 2**53, so that every count and every sum of counts is exact as a float too.
MAX_CLAIMS = 10**12
MAX_RISKS = 10**12

# A rate is a count over an exposure, and its square must still be a normal float.
MIN_EXPOSURE = 1e-100
MAX_EXPOSURE = 1e100

MAX_FACTORS = 100
MAX_LEVELS = 50_000  # of all factors together
MAX_TREND_PERIODS = 500
MAX_FACTOR_VALUE = 1e100  # so that its square is a float too

# Before and after decompression.
MAX_FILE_BYTES = 2 * 2**30

# Cells are held at one width per column, so one runaway cell would widen them all.
MAX_CELL_BYTES = 256


class LimitError(ValueError):
    """The input is larger than a limit allows."""


def check_row_count(rows: int, name: str) -> None:
    """Refuse more rows than the limit."""
    if rows > MAX_ROWS:
        raise LimitError(f"{name} has {rows:,} rows; the limit is {MAX_ROWS:,}")


def check_file_size(size: int, name: str) -> None:
    """Refuse more bytes than the limit."""
    if size > MAX_FILE_BYTES:
        raise LimitError(
            f"{name} holds more than the limit of {MAX_FILE_BYTES / 2**30:g} GiB; "
            "remove the columns that are not needed, or pass arrays to Portfolio"
        )
