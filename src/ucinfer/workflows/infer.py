"""From a user's schedule to costs: choosing the method."""

from pathlib import Path
from typing import TYPE_CHECKING, get_args

from ucinfer import shipped
from ucinfer.errors import UcinferError
from ucinfer.readers.series.hourly import Hourly
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables import Source
from ucinfer.report.result import REPORT_FORMAT, Inference, Method
from ucinfer.runtime.files import file_digest
from ucinfer.system.market.case import Case
from ucinfer.system.mcmc.mcmc_settings import McmcSettings
from ucinfer.version import __version__
from ucinfer.workflows.default_case import unless_rts24

if TYPE_CHECKING:
    from ucinfer.plant.inference.result import PlantInference


def infer(
    schedule: Source,
    *,
    load: "Source | None" = None,
    outages: "Source | None" = None,
    prices: "Source | None" = None,
    plants: "Source | None" = None,
    fuel: "Source | None" = None,
    case: Case | Path | str | None = None,
    checkpoint: Path | str | None = None,
    network: str | None = None,
    method: Method | None = None,
    each_day: bool = False,
    seed: int = 0,
    options: ReadOptions | None = None,
    mcmc: McmcSettings | None = None,
    progress: bool = False,
) -> Inference:
    """Estimate each unit's costs. Every table is a path or a DataFrame.

    Without `method`, a `checkpoint` is used if given. A schedule with `prices` and without a
    `case` goes to the plant method, unless it is RTS-24's. Single days go to the shipped system
    network where it fits (its case, 24 hours, no prices), and all else to MCMC, which pools the
    days unless `each_day` is set. `network` is FILE.py:Class, for a checkpoint of a class of your
    own. Raises UcinferError for input that cannot be used.
    """
    if method not in (None, *get_args(Method)):
        raise UcinferError(f"method: {method!r} is not one of {', '.join(get_args(Method))}")
    if checkpoint is not None and method not in (None, "bnpe", "plant"):
        raise UcinferError(f"{checkpoint}: --method {method} uses no checkpoint")
    if network is not None and checkpoint is None:
        raise UcinferError(f"{network}: --network names the class of a --checkpoint; give one")
    options = options or ReadOptions()
    model = None if checkpoint is None else Path(checkpoint)
    about_plants = plants is not None or fuel is not None
    already_read = None
    if method is None and model is not None:
        from ucinfer.bnpe.checkpoint import read_checkpoint

        method = "plant" if read_checkpoint(model)[0].simulator == "plant" else "bnpe"
    elif method is None and case is None and about_plants:
        method = "plant"
    elif method is None and case is None and prices is not None:
        already_read = unless_rts24(schedule, options)
        method = None if already_read is None else "plant"

    if method == "plant":
        if prices is None:
            raise UcinferError("the plant method needs prices (--prices)")
        unused = {"--load": load, "--outages": outages, "--case": case}
        ignored = [flag for flag, value in unused.items() if value is not None]
        source = schedule if already_read is None else already_read
        return _by_plant(
            source, prices, plants, fuel, model, network, ignored, seed, options, progress
        )
    if about_plants:
        raise UcinferError("--plants and --fuel serve only --method plant")
    from ucinfer.system.infer import infer_system

    tables = {"load": load, "outages": outages, "prices": prices}
    return infer_system(
        schedule, tables, case, model, network, method, each_day, seed, options, mcmc, progress
    )


def _by_plant(
    schedule: "Source | Hourly",
    prices: Source,
    plants: "Source | None",
    fuel: "Source | None",
    checkpoint: Path | None,
    network: str | None,
    ignored: list[str],
    seed: int,
    options: ReadOptions,
    progress: bool,
) -> "PlantInference":
    """`ignored` are the flags that were given and that this method has no use for."""
    from ucinfer.plant.inputs.fleet import read_fleet

    fleet = read_fleet(schedule, prices, plants, fuel, options)
    # Only now, so that faulty files are refused without the wait for torch.
    from ucinfer.plant.inference.method import by_plant_network
    from ucinfer.plant.inference.result import PlantInference

    model = checkpoint or shipped.PLANT_MODEL
    estimates, warnings, notes = by_plant_network(fleet, model, seed, progress, network)
    if ignored:
        warnings.append(
            f"The plant method does not use {' or '.join(ignored)}; --method mcmc does, with a "
            "case that has these units."
        )
    made_with = {"format_version": REPORT_FORMAT, "package_version": __version__}
    made_with |= {"method": "plant", "seed": seed, "model": file_digest(model)}
    return PlantInference(
        method="plant",
        warnings=fleet.warnings + warnings,
        notes=fleet.notes + notes,
        must_take=[],
        made_with=made_with | options.model_dump(mode="json", exclude_none=True),
        fleet=fleet,
        estimates=estimates,
    )
