"""A plant network's answer for a user's fleet."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from ucinfer.bnpe.checkpoint import load_network
from ucinfer.errors import UcinferError
from ucinfer.plant.inference import verdicts
from ucinfer.plant.inference.estimate import PlantEstimate, estimate_plant
from ucinfer.plant.inputs.fleet import PlantFleet
from ucinfer.plant.network.plant_network import PlantNetwork
from ucinfer.plant.simulator.simulator import PlantSimulator
from ucinfer.readers.tables.names import listed
from ucinfer.runtime.progress import progress_bar


def load_plant_network(checkpoint: Path, own: str | None = None) -> PlantNetwork:
    """The checkpoint's network. Refuses another simulator's, and weights that are not finite."""
    network, _ = load_network(checkpoint, PlantSimulator(), own)
    assert isinstance(network, PlantNetwork)
    if not all(weights.isfinite().all() for weights in network.parameters()):
        raise UcinferError(f"{checkpoint}: its weights are not finite")
    return network


def by_plant_network(
    fleet: PlantFleet, checkpoint: Path, seed: int, progress: bool, own: str | None = None
) -> tuple[list[PlantEstimate], list[str], list[str]]:
    """One estimate per plant, warnings and notes. No plant's answer depends on another plant.

    `own` is FILE.py:Class, if the checkpoint's network is a user's.
    """
    network = load_plant_network(checkpoint, own)
    plants = progress_bar(range(len(fleet.names)), "plants", progress, unit="plant")
    estimates = [estimate_plant(network, fleet, plant, seed) for plant in plants]
    warnings = _unlike_training(fleet, estimates)
    notes = []
    names = np.array(fleet.names, object)
    verdict = np.array([estimate.summary["verdict"][0] for estimate in estimates])
    idle = np.array([estimate.summary["hours_on"][0] == 0 for estimate in estimates])
    if len(unseen := names[verdict == verdicts.NO_DATA]):
        warnings.append(f"No hour has both output and a price for {listed(unseen)}.")
    if len(never := names[idle & (verdict != verdicts.NO_DATA)]):
        notes.append(f"These never ran, so their costs have only a lower bound: {listed(never)}.")
    if len(unresponsive := names[verdict == verdicts.IGNORES]):
        notes.append(
            f"These did not respond to prices, so their costs hardly show: {listed(unresponsive)}."
        )
    return estimates, warnings, notes


def _unlike_training(fleet: PlantFleet, estimates: list[PlantEstimate]) -> list[str]:
    found = defaultdict[tuple[str, str | None], dict[str, None]](dict)
    for plant, estimate in enumerate(estimates):
        for habit in estimate.unusual:
            who = fleet.names[plant] if habit.of == "plant" else fleet.zones[fleet.zone[plant]]
            found[habit.of, habit.low or habit.high][who] = None
    return [
        f"The prices ({listed(who)}) are unlike those in training: they {what}."
        if of == "prices"
        else f"Unlike the plants in training, each of these {what}: {listed(who)}."
        for (of, what), who in found.items()
    ]
