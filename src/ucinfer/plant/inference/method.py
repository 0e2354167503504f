"""A plant network's answer for a user's fleet."""

from collections import defaultdict
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from ucinfer.bnpe.checkpoint import load_network
from ucinfer.errors import UcinferError
from ucinfer.plant.inference import verdicts
from ucinfer.plant.inference.estimate import PlantEstimate, estimate_plants
from ucinfer.plant.network.plant_network import PlantNetwork
from ucinfer.plant.network.threads import in_batches, one_thread_each
from ucinfer.plant.simulator.simulator import PlantSimulator
from ucinfer.readers.plants.fleet import PlantFleet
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
    fleet: PlantFleet, network: PlantNetwork, seed: int, progress: bool
) -> tuple[list[PlantEstimate], list[str], list[str]]:
    """One estimate per plant, warnings and notes. No plant's answer depends on another plant."""
    # Plants of a zone share the work on its prices.
    order = np.argsort(fleet.zone, kind="stable").tolist()
    batches = list(in_batches(order, lambda _: len(fleet.dates)))
    with one_thread_each(len(batches)) as threads:
        answers = threads.map(partial(estimate_plants, network, fleet, seed=seed), batches)
        each = chain.from_iterable(answers)
        found = list(progress_bar(each, "plants", progress, total=len(order), unit="plant"))
    estimates = [found[place] for place in np.argsort(order)]
    warnings = _unlike_training(fleet, estimates) + _against_knowledge(fleet, estimates)
    if not network.second_stage and any(
        k.has_prior or k.startup_cost >= 0 for k in fleet.knowledge
    ):
        warnings.append("This network takes no priors, so they are not used.")
    notes = []
    names = np.array(fleet.names, object)
    verdict = np.array([estimate.summary[0]["verdict"] for estimate in estimates])
    idle = np.array([estimate.summary[0]["hours_on"] == 0 for estimate in estimates])
    if len(unseen := names[verdict == verdicts.NO_DATA]):
        warnings.append(f"No hour has both output and a price for {listed(unseen)}.")
    if len(never := names[idle & (verdict != verdicts.NO_DATA)]):
        notes.append(
            f"These never ran, so prices give only a lower bound on their costs: {listed(never)}."
        )
    if len(unresponsive := names[verdict == verdicts.IGNORES]):
        notes.append(
            f"These did not respond to prices, so their costs hardly show: {listed(unresponsive)}."
        )
    if not network.second_stage and any(knowledge.kind for knowledge in fleet.knowledge):
        notes.append("This network does not use the plants' kinds.")
    return estimates, warnings, notes


def _against_knowledge(fleet: PlantFleet, estimates: list[PlantEstimate]) -> list[str]:
    found = defaultdict[str, list[str]](list)
    for name, estimate in zip(fleet.names, estimates, strict=True):
        for conflict in estimate.conflicts:
            found[conflict].append(name)
    return [
        f"The data disagree with the prior for {listed(names)}: {conflict}."
        for conflict, names in found.items()
    ]


def _unlike_training(fleet: PlantFleet, estimates: list[PlantEstimate]) -> list[str]:
    found = defaultdict[tuple[str, str | None], dict[str, None]](dict)
    for plant, estimate in enumerate(estimates):
        for trait in estimate.unusual:
            who = fleet.names[plant] if trait.of == "plant" else fleet.zones[fleet.zone[plant]]
            found[trait.of, trait.low or trait.high][who] = None
    return [
        f"The prices ({listed(who)}) are unlike those in training: they {what}."
        if of == "prices"
        else f"Unlike the plants in training, each of these {what}: {listed(who)}."
        for (of, what), who in found.items()
    ]
