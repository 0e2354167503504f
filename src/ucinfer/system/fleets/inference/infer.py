"""The fleet method: one network's answer for a user's whole schedule."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ucinfer import shipped
from ucinfer.errors import UcinferError
from ucinfer.model import Request
from ucinfer.readers.tables.names import listed
from ucinfer.report.result import REPORT_FORMAT
from ucinfer.runtime.files import file_digest
from ucinfer.system.fleets.inference import verdicts
from ucinfer.system.fleets.inference.inputs import Reading, read_sight
from ucinfer.system.fleets.inference.result import FleetInference
from ucinfer.system.fleets.sight import USUAL_COST, Answer
from ucinfer.system.fleets.simulator.simulator import FleetSimulator
from ucinfer.version import __version__

if TYPE_CHECKING:
    from ucinfer.system.networks.fleet_network import FleetNetwork

DRAWS = 2000
# Memory grows with the square of the units, and with units times days.
MOST_UNITS = 2000
MOST_UNIT_DAYS = 1_000_000
_FEWEST_UNITS = 3
log = logging.getLogger(__name__)


def infer_any_fleet(request: Request) -> FleetInference:
    """One estimate for all the units and days together."""
    log.info("method fleet: all the units and days together, by the network for any fleet")
    reading = read_sight(request)
    _require_answerable(reading)
    model = request.checkpoint or shipped.FLEET_MODEL
    network = _load(model, request.network)
    answer = network.answer(reading.sight, DRAWS, np.random.default_rng(request.seed))
    made_with = {"format_version": REPORT_FORMAT, "package_version": __version__}
    made_with |= {"method": "fleet", "seed": request.seed, "model": file_digest(model)}
    warnings, notes = _findings(reading, answer)
    unused = {"--load": request.load, "--fuel": request.fuel if request.case else None}
    if ignored := [flag for flag, value in unused.items() if value is not None]:
        warnings.append(f"The fleet method does not use {' or '.join(ignored)} here.")
    if request.each_day:
        warnings.append("The fleet method pools all days; --start and --end choose some.")
    return FleetInference(
        method="fleet",
        warnings=reading.warnings + warnings,
        notes=reading.notes + notes,
        must_take=reading.must_take,
        made_with=made_with | request.options.model_dump(mode="json", exclude_none=True),
        names=reading.names,
        dates=reading.dates,
        sight=reading.sight,
        answer=answer,
        priors=reading.priors,
    )


def _require_answerable(reading: Reading) -> None:
    units, days = len(reading.names), len(reading.dates)
    if units > MOST_UNITS or units * days > MOST_UNIT_DAYS:
        raise UcinferError(
            f"{reading.source}: {units:,} units on {days:,} days; the fleet method takes at most "
            f"{MOST_UNITS:,} units, and {MOST_UNIT_DAYS:,} units times days. Give one region, or "
            "choose days with --start and --end"
        )
    if not reading.sight.largest_mw.any():
        raise UcinferError(f"{reading.source}: no unit ever ran, so there is no order to find")


def _load(checkpoint: Path, own: str | None) -> "FleetNetwork":
    # Only now, so that faulty files are refused without the wait for torch.
    from ucinfer.bnpe.checkpoint import load_network
    from ucinfer.system.networks.fleet_network import FleetNetwork

    network, _ = load_network(checkpoint, FleetSimulator(), own)
    assert isinstance(network, FleetNetwork)
    if not all(weights.isfinite().all() for weights in network.parameters()):
        raise UcinferError(f"{checkpoint}: its weights are not finite")
    return network.eval()


def _findings(reading: Reading, answer: Answer) -> tuple[list[str], list[str]]:
    """Warnings and notes."""
    sight, names = reading.sight, np.array(reading.names, object)
    unusual = ["it has fewer units"] * (sight.units < _FEWEST_UNITS) + answer.unusual
    warnings, notes = [], []
    if unusual:
        warnings.append(f"This fleet is unlike any in training: {'; '.join(unusual)}.")
    if not sight.has_level:
        notes.append(
            "Without prices or priors, a schedule shows only the order of costs. Their level is "
            f"the prior's, which puts a typical unit at {USUAL_COST:g} per MWh."
        )
    unseen = verdicts.unseen(sight)
    if unseen.any():
        warnings.append(f"No hour has an output for {listed(names[unseen])}.")
    if len(never := names[(sight.largest_mw == 0) & ~unseen]):
        cause = "dear, or out of service" if sight.out is None else "dear, if they were available"
        notes.append(f"These never ran, which says only that they are {cause}: {listed(never)}.")
    if len(free := names[verdicts.not_dispatched(sight, answer)]):
        notes.append(
            "These follow the weather or the clock and not the merit order, so their costs are "
            f"those usual for such plants: {listed(free)}."
        )
    if len(odd := names[verdicts.against_prior(sight, answer)]):
        warnings.append(f"The data disagree with the prior cost of {listed(odd)}.")
    return warnings, notes
