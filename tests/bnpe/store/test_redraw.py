"""A store is used only while its simulator draws the same samples."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from systems import DATA, run, system, three_units, unit

from ucinfer.bnpe.store.fill import simulate
from ucinfer.bnpe.store.reader import Store
from ucinfer.bnpe.store.redraw import StaleStore, require_current
from ucinfer.bnpe.store.writer import StoreWriter
from ucinfer.errors import UcinferError
from ucinfer.plant.simulator.simulator import PlantSimulator
from ucinfer.runtime.workers import Workers
from ucinfer.system.cases.folder import load_case
from ucinfer.system.clearing.search.solver import SearchSolver
from ucinfer.system.fleets.simulator.simulator import FleetSimulator
from ucinfer.system.simulator.days import SystemRecipe
from ucinfer.system.simulator.simulator import SystemSimulator

pytestmark = pytest.mark.usefixtures("workers_here")


def as_made(store, simulator):
    simulator.recipe = simulator.recipe.parse(store.manifest.recipe, "the store")
    return simulator


def stored(simulator, count):
    with Workers(1) as workers:
        simulate(Path("store.zarr"), simulator, count, workers)
    return Store("store.zarr")


@pytest.mark.parametrize(
    ("path", "new"),
    [
        ("format1/days.zarr", lambda: SystemSimulator(load_case(DATA / "format1/case"))),
        ("format2/records.zarr", PlantSimulator),
        ("format5/fleets.zarr", FleetSimulator),
    ],
)
def test_released_stores_are_current_until_their_simulator_changes(path, new, caplog, monkeypatch):
    store = Store(DATA / path)
    simulator = as_made(store, new())
    require_current(store, simulator)
    assert "unchecked" not in caplog.text
    monkeypatch.setattr(type(simulator.recipe), "sample_rng", lambda _, n: np.random.default_rng(n))
    with pytest.raises(StaleStore, match="the simulator now draws other"):
        require_current(store, simulator)


def test_a_revision_that_is_no_longer_drawn_serves_as_it_is(caplog):
    shutil.copytree(DATA / "format4/records.zarr", "store.zarr")
    store = Store("store.zarr")
    simulator = as_made(store, PlantSimulator())
    assert stored(simulator, len(store)).fingerprint() == store.fingerprint()
    assert "used unchecked" in caplog.text
    with pytest.raises(UcinferError, match="cannot be added to: revision 2"):
        stored(simulator, len(store) + 1)
    assert len(Store("store.zarr")) == len(store)


def test_ties_and_rounding_are_no_difference():
    """Twins with the same costs can swap their schedules."""
    twins = system(unit(), unit(), peak_mw=150, unit_outage_rate=0)
    simulator = SystemSimulator(twins, SystemRecipe(initial_state="varied"))
    days = simulator.draw(range(4))
    swapped = days | {name: days[name][..., ::-1] for name in ("generation", "initial_mw")}
    assert simulator.difference(days, swapped) == "the cost of their schedules"
    equal = {name: days[name][:, [0, 0]] for name in ("bid", "startup_cost")}
    rounded = {"load": np.nextafter(days["load"], np.float32(0))}
    assert simulator.difference(days | equal, swapped | equal | rounded) is None
    metered = {"generation": days["generation"] * np.float32(1.001)}
    assert "rules" in simulator.difference(days, days | metered)


def test_a_clearing_that_ignores_start_up_costs_is_noticed(monkeypatch):
    simulator = SystemSimulator(three_units())
    store = stored(simulator, 32)
    solve = SearchSolver.solve
    monkeypatch.setattr(SearchSolver, "solve", lambda s, day, bid, up: solve(s, day, bid, 0 * up))
    with pytest.raises(StaleStore, match="the cost of their schedules"):
        require_current(store, simulator)


def test_verify_finds_a_store_that_was_mixed_before(small_case, monkeypatch):
    monkeypatch.setattr(SystemSimulator, "chunk_size", 4)
    case = load_case(small_case)
    stored(SystemSimulator(case), 4)
    others = SystemSimulator(case, SystemRecipe(seed=1)).draw(range(4, 8))
    StoreWriter(Path("store.zarr"), SystemSimulator(case), 8).write(range(4, 8), others)
    assert "numbers 6-7 differ" in run("verify", "store.zarr", "--case", small_case, fails=True)


def test_each_commit_that_adds_samples_is_recorded_outside_the_manifest(monkeypatch):
    for commit, dirty, count in (("a1", "False", 2), ("b2", "False", 2), ("c3", "True", 4)):
        tags = {"mlflow.source.git.commit": commit, "git.dirty": dirty}
        monkeypatch.setattr("ucinfer.bnpe.commits.git_tags", tags.copy)
        stored(SystemSimulator(three_units()), count)
    assert "Made at a1, c3-dirty" in run("verify", "store.zarr")
    released = json.loads((DATA / "format1/days.zarr/zarr.json").read_text())["attributes"]
    assert Store("store.zarr").manifest.attributes().keys() == released.keys()
