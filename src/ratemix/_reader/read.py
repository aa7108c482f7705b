"""Read a portfolio from a file or a data frame."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from ratemix._data.input_rows import summed_by_id
from ratemix._data.origin import counted
from ratemix._data.portfolio import Portfolio
from ratemix._reader.formats.contents import Source
from ratemix._reader.read_options import ReadOptions
from ratemix._reader.table.table_rows import read_rows
from ratemix._reader.table.total_rows import note_on_summed_total


def read(
    path: Source,
    *,
    counts: str | None = None,
    exposure: str | Literal[False] | None = None,
    multiplicity: str | Literal[False] | None = None,
    ids: str | Literal[False] | None = None,
    periods: str | Literal[False] | None = None,
    factors: Sequence[str] | None = None,
    levels: Sequence[str] | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    total_row: Literal["drop", "keep"] | None = None,
    open_class: Literal["minimum", "range"] | None = None,
    repeated_exposure: Literal["once", "sum"] | None = None,
    drop_unexposed: bool = False,
) -> Portfolio:
    """Read a portfolio from delimited text, a workbook, Parquet, R data or a data frame.

    The format, the notation and the columns with usual headings are found from the content.
    What is ambiguous raises an error that names the argument that settles it.

    Parameters
    ----------
    path : path, open file or data frame
        The file, which may be compressed, or a pandas, polars or Arrow table.
    counts : str, optional
        The heading of the numbers of claims. ``"column3"`` names the third column.
    exposure, multiplicity, ids : str or False, optional
        The headings of the columns that `Portfolio` takes under these names, or False to use
        no such column. Ids are kept as text, and the rows that share one are summed.
    periods : str or False, optional
        The heading of the periods, or False to keep none. A column with a usual heading such as
        ``year`` is kept unasked, and a fault in it is an error only once a model needs it.
    factors : list of str, optional
        The headings of the rating factors, which keep these names. A column of numbers is read
        as numbers, and any other as levels. No factor is taken unasked.
    levels : list of str, optional
        The headings of factors whose numbers are codes, and so are read as levels.
        They need not be in `factors` too.
    sheet : str, optional
        The name of a workbook's sheet, or of a data frame in an R data file.
    delimiter : str, optional
        The sign between fields, or ``"tab"``, ``"space"`` (any run of spaces) or ``"aligned"``
        (two spaces or more).
    decimal : {".", ","}, optional
        The decimal mark. The other one then separates thousands.
    encoding : str, optional
        The encoding of text that is not UTF-8, UTF-16 or Windows-1252.
    total_row : {"drop", "keep"}, optional
        What to do with a row that is the total of the others.
    open_class : {"range", "minimum"}, optional
        Take a count such as ``6+`` or ``4-10`` as a range, or as its lowest count.
    repeated_exposure : {"once", "sum"}, optional
        What to do where the rows of an id and period all have the same exposure, as when
        there is a row for each cause of claim.
    drop_unexposed : bool, default False
        Drop the rows that have claims but no exposure, which are otherwise an error.

    Returns
    -------
    Portfolio

    Raises
    ------
    ValueError
        For bad or ambiguous content, naming the column, the line and the value.
    OSError
        If the file cannot be opened.
    ImportError
        If the format needs an extra that is not installed.

    Examples
    --------
    >>> import io
    >>> import ratemix as rm
    >>> file = io.StringIO('''Policy;Claims;Exposure
    ... 007;2;1,5
    ... 008;0;0,25
    ... 007;1;1''')
    >>> portfolio = rm.read(file)
    >>> portfolio
    <Portfolio: 2 risks, 3 claims, exposure 2.75>
    >>> portfolio.ids.tolist()
    ['007', '008']
    """
    options = ReadOptions(
        counts=counts,
        exposure=exposure,
        multiplicity=multiplicity,
        ids=ids,
        periods=periods,
        factors=factors,
        levels=levels,
        sheet=sheet,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        total_row=total_row,
        open_class=open_class,
        repeated_exposure=repeated_exposure,
        drop_unexposed=drop_unexposed,
    )
    return read_portfolio(path, options)


def read_portfolio(source: Source, options: ReadOptions) -> Portfolio:
    """`read`, with its options already gathered."""
    rows = read_rows(source, options)
    risks = summed_by_id(rows)
    account = rows.source or ""
    if len(risks.counts) < len(rows.counts):
        account += f" Summed the rows by id into {counted(len(risks.counts), 'risk')}."
        account += "" if options.total_row == "keep" else note_on_summed_total(risks)
    return Portfolio._from_rows(replace(risks, source=account, ids_are_risks=False))
