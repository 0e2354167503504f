"""Writing an inference to a folder."""

import logging
from pathlib import Path

from ucinfer.readers.tables import write_csv
from ucinfer.report.folder import final_path, whole_report
from ucinfer.report.netcdf import as_netcdf
from ucinfer.report.repeat import write_record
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
    """Writes the tables, draws.nc, run.json and the returned page, in place of any earlier report.

    For the plant method, the `predictive_check` replays every plant, and logs a warning for those
    that fail. For the system model's, it clears the first day again many
    times, on `workers` threads (default: one per core).

    >>> from ucinfer import infer, shipped
    >>> result = infer(shipped.EXAMPLES / "one-day" / "schedule.csv")
    >>> write_report(result, "report", predictive_check=False).as_posix()
    'report/report.html'
    """
    with whole_report(Path(folder)) as draft:
        report = model_of_method(result.method).report(result, draft, predictive_check, workers)
        for warning in report.warnings:
            log.warning("%s", warning)
        write_csv(result.outage_probability.round(4), draft / "outage_probability.csv")
        write_bytes(draft / "draws.nc", as_netcdf(report.draws, result.made_with))
        write_record(
            draft,
            result,
            ["--no-predictive-check"] * (not predictive_check),
            priors=report.priors,
            warnings=[*result.warnings, *report.warnings],
            must_take=result.must_take,
            diagnostics=report.diagnostics,
        )
        write_text(draft / "report.html", report.page)
        return final_path(draft, "report.html")
