"""Opens a saved fit or blend."""

import os
from typing import Any

from ratemix._data.portfolio import Portfolio
from ratemix._fitting.problem import Problem
from ratemix._fitting.registry import saved_kind
from ratemix._models.model import Model
from ratemix._results.base_fit import Fit
from ratemix._results.blend import Blend, checked_weights
from ratemix._results.rater import Rater
from ratemix._results.without_data import BlendWithoutData, FitWithoutData
from ratemix._storage.archive import FORMAT, DamagedError, NewerFormatError, Record, read_archive
from ratemix._storage.book_records import restored_book
from ratemix._storage.extract_records import restored_balance, restored_extract
from ratemix._storage.model_records import check_run_suits, restored_state
from ratemix._storage.portfolio_records import restored_portfolio
from ratemix._utils.arguments import flag
from ratemix._utils.atomic import FilePath


def load(path: FilePath, *, warm: bool = False) -> Any:
    """Open what ``save`` wrote. The file holds only numbers and text, and runs no code.

    Parameters
    ----------
    path : path
    warm : bool, default False
        Do now the work that would make the first quotes slow, as a service should when it starts.

    Returns
    -------
    Fit or Blend
        Of the class that was saved. A file saved with ``data=False`` gives an object with just
        the methods that need no data. Any of them may be called from many threads at once.

    Raises
    ------
    ValueError
        If the file is cut off, altered, not a saved fit, or of a newer format.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import ratemix as rm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rm.fit([2, 3, 40], rng=1).save(path := pathlib.Path(folder, "book.ratemix"))
    ...     rm.load(path).k.shape
    (4, 2500)
    """
    warm, saved = flag("warm", warm), _opened(path)
    if warm:
        saved._warm()
    return saved


def _opened(path: FilePath) -> Rater:
    name = os.fspath(path)
    try:
        record = read_archive(path)
        if record["portfolio"] is None:
            return _restored_without_data(record)
        portfolio = restored_portfolio(record["portfolio"])
        if "blend" not in record:
            return _restored_fit(record["fit"], portfolio)
        fits = [_restored_fit(each, portfolio) for each in record["blend"]["fits"]]
        return Blend(fits, record["blend"]["weights"])
    except NewerFormatError as error:
        saved_format, version = error.args
        raise ValueError(
            f"{name} is in format {saved_format}, written by ratemix {version}. This release "
            f"reads up to format {FORMAT}; upgrade ratemix to open it"
        ) from None
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
        cause = error if isinstance(error, DamagedError) else f"it has been altered ({error!r})"
        raise ValueError(f"{name} cannot be opened as a saved fit: {cause}") from None


def _restored_fit(record: Record, portfolio: Portfolio) -> Fit:
    if "portfolio" in record:  # in a blend, a fit of the same data under other ids or factors
        portfolio = restored_portfolio(record["portfolio"])
    model, book = _restored_model(record), restored_book(record, portfolio)
    state = restored_state(record)
    check_run_suits(state, model, book)
    return Problem(book, model).result(state)


def _restored_without_data(record: Record) -> Rater:
    records = record["blend"]["fits"] if "blend" in record else [record["fit"]]
    fits = [FitWithoutData(restored_extract(each, _restored_model(each))) for each in records]
    if "blend" not in record:
        return fits[0]
    weights = checked_weights(record["blend"]["weights"], len(fits))
    return BlendWithoutData(fits, weights, restored_balance(record["blend"]["balance"]))


def _restored_model(record: Record) -> Model:
    return saved_kind(record["model"]["kind"]).model_class(**record["model"]["arguments"])
