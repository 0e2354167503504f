"""Commands that put the estimates to use."""

from pathlib import Path
from typing import Any

import click

from ucinfer.cli.flags import PATH, network_option, seed_option
from ucinfer.cli.reading import check_output, echo_findings, with_read_options, with_tables
from ucinfer.cli.users import shown

_MOVERS = 12


@click.command()
@with_tables
@click.option("--out", type=PATH, required=True, help="Folder for the tables and the page.")
@click.option("--fuel", type=PATH, help="Fuel prices by date, those of the days ahead too.")
@click.option("--outages", type=PATH, help="Plants that were out or will be, by date.")
@click.option(
    "--demand", type=PATH, help="The plants' total in the hours ahead, to forecast prices."
)
@click.option("--checkpoint", type=PATH, help="A trained plant model.  [default: the shipped one]")
@network_option
@seed_option
@with_read_options
def predict(out: Path, load: list[Path] | None, **given: Any) -> None:
    """Predict each plant's output, revenue and margin at prices that run on past the schedule.

    With --demand, the prices are forecast too.
    """
    import ucinfer
    from ucinfer.plant.predict import WRITTEN
    from ucinfer.report.folder import report_files

    if not given["prices"]:
        span = "in the schedule's hours" if given["demand"] else "that run on past the schedule"
        raise click.ClickException(f"predict needs prices {span} (--prices)")
    written = [name for name in WRITTEN if name != "prices.csv" or given["demand"]]
    check_output(out, [*written, *(file.name for file in report_files(out))], given)
    prediction = ucinfer.predict(progress=True, **given)
    times = prediction.output.iloc[:, 0]
    energy = prediction.totals.query("quantity == 'energy_mwh'").drop(columns="quantity")
    table = energy.sort_values("mean", ascending=False)
    title = f"Expected MWh in the {len(times)} hours from {times.iloc[0]} to {times.iloc[-1]}:"
    click.echo(shown(title, table, "{:,.0f}", out / "totals.csv"))
    if prediction.prices is not None:
        click.echo(f"Expected mean price: {prediction.prices['mean'].mean():,.4g}")
    unused = ["predict does not use --load."] if load else []
    echo_findings(prediction.notes, prediction.warnings + unused)
    click.echo(f"Report: {prediction.write(out)}")


def _factors(context: click.Context, flag: click.Parameter, given: tuple[str, ...]) -> dict:
    factors: dict[str, float] = {}
    for text in given:
        fuel, _, factor = text.rpartition("=")
        try:
            if not fuel or fuel in factors:
                raise ValueError
            factors[fuel] = float(factor)
        except ValueError:
            raise click.BadParameter(
                f"{text!r}: give FUEL=FACTOR once a fuel, as in gas=1.3"
            ) from None
    return factors


@click.command()
@with_tables
@click.option("--out", type=PATH, required=True, help="Folder for the tables and the page.")
@click.option("--fuel", type=PATH, help="Fuel prices by date.")
@click.option("--outages", type=PATH, help="Plants that were out, by date.")
@click.option(
    "--scale-fuel",
    metavar="FUEL=FACTOR",
    multiple=True,
    callback=_factors,
    help="Multiply that fuel's price. May be repeated.",
)
@click.option("--scale-demand", type=float, default=1.0, help="Multiply --load, or else the total.")
@click.option("--retire", metavar="UNIT", multiple=True, help="Close it. May be repeated.")
@click.option("--add", type=PATH, help="New units, in the columns of a report's generators.csv.")
@click.option(
    "--unserved-price",
    type=float,
    help="Of demand that cannot be met.  [default: the highest seen, or 10 times the usual]",
)
@click.option("--day", metavar="YYYY-MM-DD", help="Of the supply curve.  [default: the busiest]")
@click.option("--checkpoint", type=PATH, help="A trained plant model.  [default: the shipped one]")
@network_option
@seed_option
@click.option("--workers", type=click.IntRange(min=1), help="[default: one per core]")
@with_read_options
def scenario(out: Path, **given: Any) -> None:
    """Clear the observed days again with other fuel prices, demand or plants."""
    import ucinfer
    from ucinfer.report.folder import report_files
    from ucinfer.scenarios.result import WRITTEN

    if not given["prices"]:
        raise click.ClickException("scenario needs the observed prices (--prices)")
    check_output(out, [*WRITTEN, *(file.name for file in report_files(out))], given)
    result = ucinfer.scenario(progress=True, **given)
    price = result.market.iloc[0]
    click.echo(
        f"Mean price: {price['observed']:,.4g} observed, and {price['mean']:,.4g} in the scenario "
        f"({price['q05']:,.4g} to {price['q95']:,.4g})."
    )
    table = result.energy_changes[:_MOVERS]
    click.echo(shown("The largest changes of energy, in MWh:", table, "{:,.0f}", out))
    echo_findings(result.notes, result.warnings)
    click.echo(f"Report: {result.write(out)}")


COMMANDS = (predict, scenario)
