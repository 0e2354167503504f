"""Commands for an analyst's own files."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ucinfer.cli.flags import PATH, case_option, network_option, seed_option
from ucinfer.cli.reading import check_output, echo_findings, with_read_options, with_tables

if TYPE_CHECKING:
    import pandas as pd

    from ucinfer.report.result import Inference

SHOWN_ROWS = 80
_BOUNDS: dict[str, Any] = {"type": float, "nargs": 2, "metavar": "LOW HIGH"}


@click.command()
@with_tables
@click.option("--out", type=PATH, required=True, help="Folder for the report.")
@click.option("--outages", type=PATH, help="Units and lines that were out, by date.")
@click.option("--fuel", type=PATH, help="Fuel prices by date, for heat rates (plant method).")
@case_option
@click.option("--checkpoint", type=PATH, help="A trained model.  [default: the shipped one]")
@network_option
@click.option("--method", type=click.Choice(["plant", "fleet", "bnpe", "mcmc", "inverse"]))
@click.option("--each-day", is_flag=True, help="One posterior per day, not one for all.")
@seed_option
@click.option("--chains", type=int, help="MCMC chains.")
@click.option("--draws", type=int, help="MCMC draws per chain.")
@click.option("--max-rounds", type=int, help="Most rounds of adding cuts.")
@click.option("--confirm", type=int, help="MCMC draws that a MILP checks.")
@click.option(
    "--workers",
    "threads",
    type=click.IntRange(min=1),
    help="Threads of MCMC and of the predictive check.  [default: one per core]",
)
@click.option(
    "--predictive-check/--no-predictive-check",
    default=True,
    help="Run the estimated costs against the data again, for the report.",
)
@with_read_options
def infer(out: Path, predictive_check: bool, **given: Any) -> None:
    """Estimate costs from a schedule (files or a folder) and write a report.

    Without a case, prices lead to the plant method, and a schedule alone to the fleet method. With
    a case, one day goes to the shipped network where it fits; several are pooled by MCMC.
    """
    import ucinfer
    from ucinfer.report.folder import report_files

    values = {field: given.pop(field) for field in ucinfer.McmcSettings.model_fields}
    chosen = {name: value for name, value in values.items() if value is not None}
    mcmc = ucinfer.McmcSettings.parse(chosen, "command line")
    written = ["summary.csv", "outage_probability.csv", *(f.name for f in report_files(out))]
    if given["method"] == "plant" or (given["prices"] and not (given["case"] or given["method"])):
        written.append("daily.csv")
    check_output(out, written, given)
    result = ucinfer.infer(mcmc=mcmc, progress=True, **given)

    # Before the report, whose check may take longer than the answer did. `echo` flushes.
    click.echo(_answer(result, out))
    if result.must_take:
        click.echo(f"must-take, not units of the case: {', '.join(result.must_take)}")
    echo_findings(result.notes, result.warnings)
    page = ucinfer.write_report(
        result, out, predictive_check=predictive_check, workers=mcmc.threads
    )
    click.echo(f"Report: {page}")


def _answer(result: "Inference", out: Path) -> str:
    """The marginal costs as a table."""
    from ucinfer.workflows.models import model_of_method

    return shown(*model_of_method(result.method).overview(result), out / "summary.csv")


def shown(title: str, table: "pd.DataFrame", style: str, whole: Path) -> str:
    """The first SHOWN_ROWS of a table, and where any others are."""
    text = table[:SHOWN_ROWS].to_string(index=False, float_format=style.format, na_rep="")
    if len(table) > SHOWN_ROWS:
        text += f"\n... {SHOWN_ROWS} of {len(table)} rows; all are in {whole}"
    return f"{title}\n{text}"


@click.command()
@with_tables
@click.option("--out", type=PATH, required=True, help="Folder for the tables.")
@click.option("--fuel", type=PATH, help="Fuel prices by date.")
@click.option("--case", type=PATH, help="Case folder.  [default: none]")
@with_read_options
def read(out: Path, **given: Any) -> None:
    """Write the tables as inference would use them: wide and hourly, with fuel by day."""
    import ucinfer

    check_output(
        out,
        [f"{name}.csv" for name in ("schedule", "prices", "load", "fuel") if given[name]],
        given,
    )
    reading = ucinfer.read(**given)
    echo_findings(reading.notes, reading.warnings)
    times = reading.schedule.iloc[:, 0]
    series = reading.schedule.shape[1] - 1
    click.echo(f"{series} units, {len(times)} hours from {times.iloc[0]} to {times.iloc[-1]}")
    click.echo(f"Wrote {', '.join(map(str, reading.write(out)))}")


@click.command("import-case")
@click.argument("file", type=PATH)
@click.option("--out", type=PATH, required=True, help="Case folder to create.")
@click.option("--marginal-cost", **_BOUNDS, help="The prior, per MWh.  [default: 0 200]")
@click.option("--startup-cost-per-mw", **_BOUNDS, help="The prior.  [default: 0 500]")
@with_read_options
def import_case(file: Path, out: Path, options: Any, **bounds: Any) -> None:
    """Make a case from RTS-GMLC's gen.csv, pglib-uc JSON, a MATPOWER file or a PyPSA CSV folder,
    or draft one from a schedule, to which the reading flags apply."""
    from ucinfer.system.cases.importers.detect import import_case
    from ucinfer.system.cases.importers.imported import ImportPriors

    priors = ImportPriors.parse({k: v for k, v in bounds.items() if v}, "command line")
    echo_findings(*import_case(file, out, options, priors))
    click.echo(f"Case: {out}")


COMMANDS = (infer, read, import_case)
