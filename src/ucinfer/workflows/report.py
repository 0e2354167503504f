"""Writing an inference to a folder."""

import contextlib
import json
import logging
from pathlib import Path

from ucinfer.readers.tables import write_csv
from ucinfer.report.netcdf import as_netcdf
from ucinfer.report.result import Inference
from ucinfer.runtime.files import write_bytes, write_text
from ucinfer.runtime.progress import step
from ucinfer.workflows.models import model_of_method

log = logging.getLogger(__name__)


@step("writing the report")
def write_report(
    result: Inference,
    folder: Path | str,
    *,
    predictive_check: bool = True,
    workers: int | None = None,
) -> Path:
    """Writes the tables, draws.nc, run.json and the returned page.

    For the plant method, the `predictive_check` replays every plant, and logs a warning for those
    that fail. For the system model's, it clears the first day again many
    times, on `workers` threads (default: one per core).

    >>> from ucinfer import infer, shipped
    >>> result = infer(shipped.EXAMPLES / "one-day" / "schedule.csv")
    >>> write_report(result, "report", predictive_check=False).as_posix()
    'report/report.html'
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    if result.method != "plant":
        _remove_earlier_daily(folder)
    model = model_of_method(result.method)
    page, draws, diagnostics, found = model.report(result, folder, predictive_check, workers)
    for warning in found:
        log.warning("%s", warning)
    write_csv(result.outage_probability.round(4), folder / "outage_probability.csv")
    write_bytes(folder / "draws.nc", as_netcdf(draws, result.made_with))
    record = {
        "warnings": [*result.warnings, *found],
        "notes": result.notes,
        "must_take": result.must_take,
    }
    record_text = json.dumps(result.made_with | record | {"diagnostics": diagnostics}, indent=2)
    write_text(folder / "run.json", record_text)
    write_text(folder / "report.html", page)
    return folder / "report.html"


def _remove_earlier_daily(folder: Path) -> None:
    """That of a plant report which this one replaces; it would pass for part of the new one."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if json.loads((folder / "run.json").read_text())["method"] == "plant":
            (folder / "daily.csv").unlink()
