"""The flags that say how to read a user's files, which `infer` and `read` share."""

import functools
from pathlib import Path
from typing import Any

import click

from ucinfer.cli.flags import PATH, Command

SOURCES = [
    *("aemo", "caiso", "campd", "elexon", "emi", "entsoe", "ercot", "ieso", "isone", "miso"),
    *("nyiso", "omie", "pjm", "prescient", "pypsa"),
]
_UNITS = click.Choice(["MW", "kW", "GW", "MWh", "kWh", "GWh"], case_sensitive=False)
_OWN_CLOCK = "if it has no offsets and is not on the market's clock."
_SEVERAL = "A file or a folder; may be repeated."

_TABLES = [
    click.argument("schedule", type=PATH, nargs=-1, required=True),
    click.option("--prices", type=PATH, multiple=True, help=f"By bus, zone or system. {_SEVERAL}"),
    click.option("--load", type=PATH, multiple=True, help=f"By bus or in total. {_SEVERAL}"),
    click.option("--plants", type=PATH, help="Each plant's zone, fuel, max_mw, kind or priors."),
]
_FLAGS = [
    click.option("--start", metavar="YYYY-MM-DD", help="The first day to use."),
    click.option("--end", metavar="YYYY-MM-DD", help="The last day to use."),
    click.option(
        "--source",
        type=click.Choice([*SOURCES, "none"]),
        help="The files' publisher.  [default: told from each header]",
    ),
    click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy", "ymd"]),
        help="Order of day, month and year in dates like 01/02/2025.",
    ),
    click.option("--timezone", help="The market's zone, like Europe/Brussels."),
    click.option("--schedule-timezone", help=f"The schedule's zone, {_OWN_CLOCK}"),
    click.option("--price-timezone", help=f"The price file's zone, {_OWN_CLOCK}"),
    click.option("--load-timezone", help=f"The load file's zone, {_OWN_CLOCK}"),
    click.option(
        "--shift-prices", type=int, metavar="HOURS", help="Add this to the prices' times."
    ),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark of numbers written as text.",
    ),
    click.option("--encoding", help="Of text files without a byte-order mark, like cp1250."),
    click.option("--sheet", help="The sheet to read from workbooks with several."),
    click.option("--time-column", help="The column that holds the times."),
    click.option("--period-column", help="The column of hours or periods, beside one of dates."),
    click.option("--period-minutes", type=int, help="How long a numbered period lasts."),
    click.option(
        "--unit-column", help="The column that names the unit in a long schedule, or several: A,B."
    ),
    click.option("--value-column", help="The column that holds the MW in a long schedule."),
    click.option("--zone-column", help="The column that names the zone in long load or prices."),
    click.option("--load-column", help="The column, or zone, of the load file to read."),
    click.option("--price-column", help="The column, or zone, of the price file to read."),
    click.option("--load-zone", help="The one zone to read, where --load-column names the values."),
    click.option(
        "--price-zone", help="The one node to read, where --price-column names the values."
    ),
    click.option("--fuel-column", help="The column, or fuel, of the fuel prices to read."),
    click.option(
        "--fuel-unit",
        type=click.Choice(["MMBtu", "MWh", "GJ", "therm"], case_sensitive=False),
        help="The heat that a fuel price is for, which gives efficiencies.  [default: by heading]",
    ),
    click.option(
        "--keep",
        metavar="COLUMN=VALUE",
        multiple=True,
        help="Read only such rows, of each file that has the column. May be repeated.",
    ),
    click.option("--output-unit", type=_UNITS, help="Of the schedule; energy is per interval."),
    click.option("--load-unit", type=_UNITS, help="Of the load; energy is per interval."),
    click.option(
        "--time-marks",
        type=click.Choice(["start", "end"]),
        help="Whether a time marks the start or the end of its interval.",
    ),
    click.option(
        "--gaps",
        type=click.Choice(["refuse", "skip-day", "zero"]),
        help="What to do about missing output or load.  [default: refuse; unknown without a case]",
    ),
    click.option(
        "--missing-units",
        type=click.Choice(["refuse", "idle"]),
        help="What to do about units of the case that the schedule lacks.  [default: refuse]",
    ),
]


def with_tables(command: Command) -> Command:
    """Passes `schedule`, `prices` and `load` as lists of paths or None, and `plants`."""

    @functools.wraps(command)
    def wrapped(**given: Any) -> Any:
        lists = {name: list(given[name]) or None for name in ("schedule", "prices", "load")}
        return command(**given | lists)

    return functools.reduce(lambda inner, option: option(inner), _TABLES[::-1], wrapped)


def with_read_options(command: Command) -> Command:
    """Passes `options`, a ReadOptions."""

    @functools.wraps(command)
    def wrapped(**given: Any) -> Any:
        from ucinfer.readers.series.options import ReadOptions

        values = {name: given.pop(name) for name in ReadOptions.model_fields}
        chosen = {name: value for name, value in values.items() if value not in (None, ())}
        return command(options=ReadOptions.parse(chosen, "command line"), **given)

    return functools.reduce(lambda inner, option: option(inner), _FLAGS[::-1], wrapped)


def check_output(out: Path, written: list[str], given: dict[str, Any]) -> None:
    """Refuses, before the work, an `out` in which a `written` file would replace an input."""
    if out.exists() and not out.is_dir():
        raise click.ClickException(f"{out}: is a file; --out takes a folder")
    tables = (
        given.get(name)
        for name in ("schedule", "prices", "load", "outages", "plants", "fuel", "demand", "add")
    )
    inputs = [path for t in tables if t for path in (t if isinstance(t, list) else [t])]
    targets = {(out / name).resolve() for name in written}
    for path in inputs:
        if path.resolve() in targets:
            raise click.ClickException(f"{path}: the output would overwrite it; change --out")
        if path.resolve() == out.resolve():
            raise click.ClickException(f"{path}: is read as a table's files; change --out")


def echo_findings(notes: list[str], warnings: list[str]) -> None:
    """Notes go to standard output and warnings to standard error, one a line."""
    for note in notes:
        click.echo(f"note: {note}")
    for warning in warnings:
        click.echo(f"warning: {warning}", err=True)
