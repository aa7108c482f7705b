"""What --out writes."""

from pathlib import Path

from ratemix._results.base_fit import Fit
from ratemix._results.blend import blend
from ratemix._utils.atomic import check_writable
from ratemix._utils.table import Table

FIT, BLEND, PREMIUMS, REPORT = "fit.ratemix", "blend.ratemix", "premiums.csv", "report.html"
TARIFF = "tariff.csv"
# Programs may read premiums.csv by position, so any other column comes after these.
_FIRST_COLUMNS = (
    "id", "count", "exposure", "multiplicity", "rate", "sd", "low", "high", "relativity",
    "gamma_rate", "blended_rate",
)  # fmt: skip


def prepare_folder(folder: Path) -> None:
    """Make the folder, and check before any sampling that its files can be written."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"--out must be a folder, but {folder} is a file")
    folder.mkdir(parents=True, exist_ok=True)
    for name in (FIT, BLEND, PREMIUMS, TARIFF, REPORT):
        check_writable(folder / name)


def write_results(fit: Fit, folder: Path, per: float = 1.0) -> None:
    """Write the blend, the tables and the report. Callers save the fit itself first."""
    try:
        _write_results(fit, folder, per)
    except (KeyboardInterrupt, OSError) as ending:
        ending.add_note(f"{folder / FIT} is whole, but the other files may be missing or older")
        raise


def note_older_results(ending: BaseException, folder: Path) -> None:
    """Tell the user of an earlier run's files, which are kept as they may be all that is left."""
    if any((folder / name).exists() for name in (BLEND, PREMIUMS, TARIFF, REPORT)):
        ending.add_note("the other files there are of an earlier run")


def _write_results(fit: Fit, folder: Path, per: float) -> None:
    rival = fit._gamma_rival
    blended = blend(fit) if rival is None else blend(fit, rival)
    blended.save(folder / BLEND)
    table = fit.premiums()
    # The rival's own `premiums` would warn of histories that only the rival cannot follow.
    table["gamma_rate"] = (table if rival is None else rival._engine.fitted_premiums(None))["rate"]
    own_weight = blended.weights[0]
    table["blended_rate"] = own_weight * table["rate"] + (1 - own_weight) * table["gamma_rate"]
    Table({name: table[name] for name in (*_FIRST_COLUMNS, *table)}).to_csv(folder / PREMIUMS)
    fit.tariff().to_csv(folder / TARIFF)
    fit.report(folder / REPORT, per=per)
