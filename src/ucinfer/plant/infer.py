"""From a user's schedule and prices to costs, by the plant method."""

import logging
import math
from dataclasses import replace
from pathlib import Path

from ucinfer import shipped
from ucinfer.errors import UcinferError
from ucinfer.model import Request
from ucinfer.plant.inference.result import PlantInference
from ucinfer.plant.replay.learned import SHIPPED_FOR, replay_model
from ucinfer.readers.plants.fleet import PlantFleet, read_fleet
from ucinfer.readers.plants.outages import with_outages
from ucinfer.readers.series.options import ReadOptions
from ucinfer.readers.tables.names import listed
from ucinfer.report.result import REPORT_FORMAT
from ucinfer.runtime.files import file_digest
from ucinfer.version import __version__

log = logging.getLogger(__name__)


def infer_plants(request: Request) -> PlantInference:
    """One estimate for each plant in the request's schedule."""
    if request.prices is None:
        raise UcinferError("the plant method needs prices (--prices)")
    log.info("method plant: each plant by its own output and the prices")
    options = request.options
    fleet = read_fleet(request.schedule, request.prices, request.plants, request.fuel, options)
    fleet = with_outages(fleet, request.outages, options)
    model = request.checkpoint or shipped.PLANT_MODEL
    result = infer_fleet(fleet, model, request.network, request.seed, options, request.progress)
    unused = {"--load": request.load, "--case": request.case}
    if ignored := [flag for flag, value in unused.items() if value is not None]:
        result.warnings.append(
            f"The plant method does not use {' or '.join(ignored)}; --method mcmc does, with a "
            "case that has these units."
        )
    return result


def infer_fleet(
    fleet: PlantFleet, model: Path, own: str | None, seed: int, options: ReadOptions, progress: bool
) -> PlantInference:
    """By the network in the checkpoint `model`. `own` is FILE.py:Class, if that is a user's."""
    # Only now, so that faulty files are refused without the wait for torch.
    from ucinfer.plant.inference.method import by_plant_network, load_plant_network

    network = load_plant_network(model, own)
    fleet = _as_the_network_takes(fleet, network.physics)
    estimates, warnings, notes = by_plant_network(fleet, network, seed, progress)
    made_with = {"format_version": REPORT_FORMAT, "package_version": __version__}
    made_with |= {"method": "plant", "seed": seed, "model": file_digest(model)}
    if network.second_stage and not network.extras and made_with["model"] != SHIPPED_FOR:
        notes.append(
            f"{model} holds no replay networks, so the check and forecasts use those of another "
            "model, and their stated rates may not hold. The model.pt of a new run has its own."
        )
    return PlantInference(
        method="plant",
        warnings=fleet.warnings + warnings,
        notes=fleet.notes + notes,
        must_take=[],
        made_with=made_with | options.model_dump(mode="json", exclude_none=True),
        fleet=fleet,
        estimates=estimates,
        replay_model=replay_model(network.extras),
        can_replay=network.second_stage is not None,
    )


def _as_the_network_takes(fleet: PlantFleet, physics: bool) -> PlantFleet:
    """With a word on the heat rates that nothing holds to what a plant can reach."""
    if not physics and any(known.efficiency for known in fleet.knowledge):
        known = [replace(known, fuel_mwh=math.nan) for known in fleet.knowledge]
        warning = "This network takes no unit of fuel, so its heat rates are not held to physics."
        return replace(fleet, knowledge=known, warnings=[*fleet.warnings, warning])
    pairs = zip(fleet.fuels, fleet.knowledge, strict=True)
    if free := sorted({fuel for fuel, known in pairs if fuel and math.isnan(known.fuel_mwh)}):
        note = (
            f"The unit of {listed(free)} is not known, so heat rates are not held to physics, and "
            "may be impossible. --fuel-unit gives it, and adds efficiencies."
        )
        return replace(fleet, notes=[*fleet.notes, note])
    return fleet


def infer_whole_plants(
    fleet: PlantFleet,
    checkpoint: Path | str | None,
    network: str | None,
    seed: int,
    options: ReadOptions,
    progress: bool,
) -> PlantInference:
    """As `infer_fleet`, for those who run the plants. It refuses a network that infers no
    limits."""
    if network is not None and checkpoint is None:
        raise UcinferError(f"{network}: --network names the class of a --checkpoint; give one")
    model = Path(checkpoint or shipped.PLANT_MODEL)
    costs = infer_fleet(fleet, model, network, seed, options, progress)
    if not costs.can_replay:
        raise UcinferError(
            f"{model}: this network infers no limits, so it cannot predict; train one with "
            "network.knowledge, or leave out --checkpoint"
        )
    return costs
