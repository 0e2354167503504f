"""Files of each format, which every later release must open; and files that must be refused."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import torch
from systems import DATA, run

import ucinfer
from ucinfer import shipped
from ucinfer.bnpe.checkpoint import load_network
from ucinfer.bnpe.evaluation.posteriors import network_posteriors
from ucinfer.bnpe.store.reader import Store
from ucinfer.errors import UcinferError
from ucinfer.plant.network.posterior import plant_posterior
from ucinfer.plant.simulator.simulator import PlantSimulator
from ucinfer.readers.plants.record import Knowledge, PlantRecord
from ucinfer.system.cases.folder import load_case
from ucinfer.system.fleets.sight import Sight
from ucinfer.system.fleets.simulator.samples import FULL, unpacked
from ucinfer.system.fleets.simulator.simulator import FleetSimulator
from ucinfer.system.simulator.days import costs_of
from ucinfer.system.simulator.simulator import SystemSimulator
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.preset import load_preset

FORMAT1 = DATA / "format1"
FORMAT3 = DATA / "format3"
EXPECTED = json.loads((FORMAT1 / "expected.json").read_text())


@pytest.mark.parametrize("name", ["units.pt", "paper.ckpt"])
def test_format_1_opens_whole(name):
    case, store = load_case(FORMAT1 / "case"), Store(FORMAT1 / "days.zarr")
    store.require_simulator(SystemSimulator(case))
    days = store.read()
    assert store.fingerprint() == EXPECTED["store_fingerprint"]
    np.testing.assert_allclose(costs_of(days)[0], EXPECTED["first_costs"])
    network, _ = load_network(FORMAT1 / name, SystemSimulator(case))
    examples = SystemSimulator(case).examples(days, np.random.default_rng(0), augment=False)
    gain = network_posteriors(network, examples, True, 4, seed=0).gain
    np.testing.assert_allclose(gain, EXPECTED[name], atol=1e-3)


def test_the_shipped_model_is_small_and_plain(rts24):
    assert shipped.MODEL.stat().st_size < 10e6
    header = torch.load(shipped.MODEL, weights_only=True)["ucinfer"]
    assert header["case_fingerprint"] == rts24.fingerprint


class Payload:
    def __reduce__(self):
        return Path.touch, (Path("ran"),)


def test_loading_a_checkpoint_runs_no_code(rts24):
    torch.save({"ucinfer": Payload()}, "model.pt")
    with pytest.raises(UcinferError, match="not a readable checkpoint"):
        load_network(Path("model.pt"), SystemSimulator(rts24))
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"width": 3}, "width: Input should be"), ({"kind": "plant"}, "not one of paper, units")],
)
def test_a_header_whose_network_the_simulator_lacks_is_refused(rts24, change, cause):
    contents = torch.load(shipped.MODEL, weights_only=True)
    contents["ucinfer"]["network"] |= change
    torch.save(contents, "edited.pt")
    with pytest.raises(UcinferError, match=rf"edited\.pt: .*{cause}"):
        load_network("edited.pt", SystemSimulator(rts24))


def test_a_newer_or_damaged_checkpoint_is_refused(rts24):
    torch.save({"ucinfer": {"format_version": 7, "new": 1}}, "newer.pt")
    with pytest.raises(UcinferError, match=r"newer\.pt: checkpoint format 7 is newer"):
        load_network(Path("newer.pt"), SystemSimulator(rts24))
    data = bytearray(shipped.MODEL.read_bytes())
    data[len(data) // 2] ^= 1
    Path("damaged.pt").write_bytes(data)
    with pytest.raises(UcinferError, match=r"damaged\.pt: not a readable checkpoint"):
        load_network(Path("damaged.pt"), SystemSimulator(rts24))


@pytest.mark.parametrize(
    ("preset", "store", "folder"),
    [
        ("quick", "train-ddba2e134498.zarr", "quick-149fb22f1cf5-e8"),
        ("paper", "train-2d2e643c96a3.zarr", "paper-bea83d72f067-e100"),
    ],
)
def test_runs_of_format_1_are_found_under_their_names(preset, store, folder):
    """The names that release 0.1 gave them."""
    experiment = Experiment(load_preset(preset))
    assert (experiment.store_path("train").name, experiment.run_folder.name) == (store, folder)


def test_a_store_of_format_1_is_extended_in_format_1():
    shutil.copytree(FORMAT1 / "days.zarr", "days.zarr")
    flags = ["--solver", "highs", "--initial-state", "varied", "--prices", "--workers", 1]
    run("simulate", "--days", 18, "--case", FORMAT1 / "case", "--out", "days.zarr", *flags)
    before, after = (json.loads(Path(p, "days.zarr/zarr.json").read_text()) for p in (FORMAT1, "."))
    assert after["attributes"] == before["attributes"] | {"days": 18}
    np.testing.assert_allclose(costs_of(Store("days.zarr").read())[0], EXPECTED["first_costs"])


def test_format_2_opens_whole():
    expected = json.loads((DATA / "format2" / "expected.json").read_text())
    store = Store(DATA / "format2" / "records.zarr")
    store.require_simulator(PlantSimulator())
    assert store.fingerprint() == expected["store_fingerprint"]
    first = {name: values[0].astype(float) for name, values in store.read().items()}
    network, _ = load_network(DATA / "format2" / "plant.pt", PlantSimulator())
    posterior = plant_posterior(
        network, PlantRecord(first["output"], first["price"], first["fuel"])
    )
    for name, mean in expected["means"].items():
        np.testing.assert_allclose(posterior.quantities[name].moments()[0], mean, rtol=1e-3)


@pytest.fixture
def format3():
    """The user's files are kept as text, since a formatter's edit would make them other code."""
    for name in ("bids.py", "gaussian.py"):
        shutil.copy(FORMAT3 / f"{name}.txt", name)
    return json.loads((FORMAT3 / "expected.json").read_text())


@pytest.mark.parametrize("name", ["own.pt", "flow_matching.pt"])
def test_format_3_opens_whole(format3, name):
    simulator = Experiment.load(FORMAT3 / "settings.toml").simulator("test")
    store = Store(FORMAT3 / "samples.zarr")
    store.require_simulator(simulator)
    assert store.fingerprint() == format3["store_fingerprint"]
    network, _ = load_network(FORMAT3 / name, simulator, "gaussian.py:Gaussian")
    assert network.gain(store.read()) == pytest.approx(format3[name], abs=1e-3)


def test_flow_matching_of_format_3_serves_its_case(format3):
    simulator = SystemSimulator(load_case(FORMAT1 / "case"))
    network, _ = load_network(FORMAT3 / "system.pt", simulator)
    days = simulator.examples(Store(FORMAT1 / "days.zarr").read(), np.random.default_rng(0), False)
    assert network.gain(days) == pytest.approx(format3["system.pt"], abs=1e-3)


def test_a_run_folder_of_format_1_is_found_by_its_name(format3):
    folder = Path(format3["run_folder"])
    folder.mkdir(parents=True)
    shutil.copy(FORMAT3 / "settings.toml", folder)
    shutil.copy(FORMAT3 / "own.pt", folder / "model.pt")
    assert ucinfer.runs()[["name", "status"]].values.tolist() == [["mine,train.seed=1", "finished"]]
    assert ucinfer.train(run="mine,train.seed=1") == folder / "model.pt"


@pytest.mark.parametrize(
    ("model", "name", "version"),
    [
        (shipped.PLANT_FIRST_STAGE, "plant", 2),
        (shipped.PLANT_KNOWLEDGE, "plant-knowledge", 4),
        (shipped.PLANT_MODEL, "plant-physics", 6),
        (shipped.FLEET_MODEL, "fleet", 5),
    ],
)
def test_the_shipped_models_are_small_and_made_by_their_presets(model, name, version):
    assert model.stat().st_size < 10e6
    header = torch.load(model, weights_only=True)["ucinfer"]
    preset = load_preset(name).model_dump(mode="json", exclude={"evaluate"})
    assert {name: header["made_with"][name] for name in preset} == preset
    assert header["format_version"] == version


@pytest.mark.parametrize(
    ("folder", "model", "answers"),
    [
        ("format4", "plant.pt", "expected.json"),
        ("format4", "whole.pt", "whole.json"),
        ("format6", "plant.pt", "expected.json"),
    ],
)
def test_formats_4_and_6_open_whole(folder, model, answers):
    expected = json.loads((DATA / folder / answers).read_text())
    store = Store(DATA / folder / "records.zarr")
    store.require_simulator(PlantSimulator())
    assert store.fingerprint() == expected["store_fingerprint"]
    first = {name: values[0].astype(float) for name, values in store.read().items()}
    network, _ = load_network(DATA / folder / model, PlantSimulator())
    known = Knowledge("coal", cost=0.8, startup_cost=3.0, fuel_mwh=expected.get("fuel_mwh", np.nan))
    fuel = np.array(expected.get("fuel", first["fuel"]))
    record = PlantRecord(first["output"], first["price"], fuel, 1.0, known)
    posterior = plant_posterior(network, record)
    assert set(posterior.quantities) == set(expected["means"])
    for name, mean in expected["means"].items():
        np.testing.assert_allclose(posterior.quantities[name].moments()[0], mean, rtol=1e-3)


def test_a_checkpoint_of_other_quantities_is_refused():
    contents = torch.load(DATA / "format6" / "plant.pt", weights_only=True)
    contents["ucinfer"]["quantities"].reverse()
    torch.save(contents, "other.pt")
    with pytest.raises(UcinferError, match=r"other\.pt: it infers price_error, kept_on"):
        load_network("other.pt", PlantSimulator())


def test_format_5_opens_whole():
    expected = json.loads((DATA / "format5" / "expected.json").read_text())
    store = Store(DATA / "format5" / "fleets.zarr")
    store.require_simulator(FleetSimulator())
    assert store.fingerprint() == expected["store_fingerprint"]
    fleet = unpacked(store.read(), 0)
    price = np.repeat(fleet["price"][:, None, :, 0], fleet["units"], axis=1).astype(float)
    sight = Sight(fleet["output"] / FULL * fleet["max_mw"][:, None], price, ~fleet["available"])
    network, _ = load_network(DATA / "format5" / "fleet.pt", FleetSimulator())
    costs = network.answer(sight, 200, np.random.default_rng(0)).costs
    np.testing.assert_allclose(np.median(costs, axis=0), expected["medians"], rtol=1e-3, atol=0.1)
