"""A user's networks and simulators, in files of their own."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import lightning
import numpy as np
import pandas as pd
import pytest
import torch
from systems import run

import ucinfer
from ucinfer import shipped
from ucinfer.bnpe.checkpoint import read_checkpoint

pytestmark = pytest.mark.usefixtures("with_data")

PAGE = (Path(__file__).parents[2] / "docs" / "tutorials" / "own-network.md").read_text()
FILES = dict(re.findall(r'```python title="(.+?)"\n(.*?)```', PAGE, re.DOTALL))
MARK = "from pathlib import Path\nPath('ran').touch()\n"
OWN = {"simulator": "bids.py:NoisyBids", "network.kind": "gaussian.py:Gaussian"}
OWN |= {"data.train_samples": 256, "train.max_epochs": 1}


@pytest.fixture(autouse=True)
def _files():
    for name, text in FILES.items():
        Path(name).write_text(text)


def flags(settings):
    return ["--preset", "smoke", *(f"--set={name}={value}" for name, value in settings.items())]


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def test_editing_makes_a_new_run_and_moving_does_not():
    Path("sizes.py").write_text("COUNT = 4\n")
    edit("bids.py", "size=4", "size=sizes.COUNT")
    edit("bids.py", "import ucinfer", "import sizes\nimport ucinfer")
    ucinfer.simulate("smoke", OWN, workers=1)
    first = ucinfer.train("smoke", OWN)
    name = ucinfer.runs()["name"][0]
    assert name == "smoke,simulator=NoisyBids,train_samples=256,kind=Gaussian,max_epochs=1"

    Path("moved").mkdir()
    shutil.copy("gaussian.py", "moved/normal.py")
    moved = ucinfer.Experiment.load("smoke", OWN | {"network.kind": "moved/normal.py:Gaussian"})
    assert moved.model_path == first

    edit("gaussian.py", "nn.SiLU()", "nn.Tanh()")
    assert "gaussian.py was edited since" in run("train", *flags(OWN), "--resume-only", fails=True)
    assert ucinfer.train("smoke", OWN) != first
    assert ucinfer.runs()["name"][1].startswith(f"{name}@")
    refusal = run("evaluate", name, fails=True)
    copy = refusal.split("--set ")[1].strip()
    assert copy == f"network.kind={first.parent}/code/gaussian.py:Gaussian"
    run("evaluate", name, "--set", copy)
    assert ucinfer.runs()["gain"].notna().tolist() == [True, False]

    Path("sizes.py").write_text("COUNT = 5\n")
    assert "no train samples yet" in run("train", *flags(OWN), fails=True)
    assert ucinfer.simulate("smoke", OWN, workers=1)["test"].read()["bids"].shape == (8, 5)


def test_a_network_of_the_system_model_is_run_only_if_it_is_named(smoke, small_case):
    own = [*smoke, "--set", "network.kind=gaussian.py:Gaussian"]
    Path("gaussian.py").write_text(FILES["gaussian.py"] + MARK)
    run("train", *own)
    del sys.modules["gaussian"]  # As for the next command of a user, which is a new process.
    (row,) = ucinfer.runs().to_dict("records")
    model = Path(row["checkpoint"])
    assert read_checkpoint(model)[0].format_version == 3
    day = ucinfer.Store(next(Path("data/stores").glob("test-*"))).read()["generation"][0]
    hours = pd.date_range("2025-01-06", periods=24, freq="h", name="time")
    pd.DataFrame(day.round(2), hours, list("ABC")).to_csv("day.csv")
    infer = ["infer", "day.csv", "--case", small_case, "--checkpoint", model, "--out", "report"]

    Path("ran").unlink()
    assert "give --network FILE.py:Class" in run(*infer, fails=True)
    assert "give --network" in run("evaluate", *smoke, "--checkpoint", model, fails=True)
    settings = model.with_name("settings.toml")
    edit(settings, 'kind = "gaussian.py', f'kind = "{model.parent}/code/gaussian.py')
    assert "lies inside a run's folder" in run("evaluate", row["name"], fails=True)
    Path("other.py").write_text(f"{MARK}class Gaussian: ...")
    assert "but other.py now has" in run(*infer, "--network", "other.py:Gaussian", fails=True)
    assert not Path("ran").exists()
    run(*infer, "--network", "gaussian.py:Gaussian", "--no-predictive-check")
    assert Path("ran").exists()
    assert len(pd.read_csv("report/summary.csv")) == 6


def test_dropout_resumes_to_the_weights_of_an_unbroken_run(monkeypatch):
    edit("gaussian.py", "nn.SiLU()", "nn.Dropout(0.3)")
    settings = OWN | {"train.max_epochs": 3}
    ucinfer.simulate("smoke", settings, workers=1)
    expected = read_checkpoint(ucinfer.train("smoke", settings))[1]["state_dict"]
    shutil.rmtree("checkpoints")
    batches = ucinfer.MarketDataModule.train_batches
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(
            ucinfer.MarketDataModule,
            "train_batches",
            lambda self, epoch, device=0: 1 / (epoch - 2) and batches(self, epoch, device),
        )
        ucinfer.train("smoke", settings)
    resumed = read_checkpoint(ucinfer.train("smoke", settings, resume=True))[1]["state_dict"]
    torch.testing.assert_close(resumed, expected, rtol=0, atol=0)


def test_a_subclass_of_the_system_simulator_has_stores_of_its_own(small_case):
    Path("noisy.py").write_text(
        "import ucinfer\n"
        "class Metered(ucinfer.SystemSimulator):\n"
        "    def __init__(self, case, recipe, gain):\n"
        "        super().__init__(case, recipe)\n"
        "        self.gain = gain\n"
        "    def draw(self, numbers):\n"
        "        days = super().draw(numbers)\n"
        "        return days | {'generation': self.gain * days['generation']}\n"
    )
    plain = {"case": small_case, "data.train_days": 64, "data.validation_days": 8}
    own = plain | {"simulator": "noisy.py:Metered", "data.options.gain": 2}
    changed = ucinfer.simulate("smoke", own, workers=1)["test"]
    usual = ucinfer.Experiment.load("smoke", plain).store("test")
    np.testing.assert_allclose(changed.read()["generation"], 2 * usual.read()["generation"])
    assert "all whole" in run("verify", changed.path)


def test_a_further_unknown_is_scored_and_the_table_says_what_is_assumed(small_case, workers_here):
    page = (Path(__file__).parents[2] / "docs" / "tutorials" / "paper.md").read_text()
    Path("markups.py").write_text(re.findall(r'"markups.py"\n(.*?)```', page, re.DOTALL)[0])
    settings = {"simulator": "markups.py:Markups", "case": small_case, "train.max_epochs": 1}
    settings["data"] = {"train_days": 64, "validation_days": 8, "test_days": 2}
    ucinfer.simulate("smoke", settings)
    ucinfer.train("smoke", settings)
    result = ucinfer.evaluate("smoke", settings)
    assert 0 < result.metrics["test/ramp_factor"]["rmse"] < 0.5
    for text in ("| ramp_factor", "MCMC assumes normal bid noise", "are not augmented"):
        assert text in result.comparison


def test_a_subclass_of_the_plant_network_starts_from_the_shipped_weights():
    Path("mine.py").write_text("import ucinfer\nclass Mine(ucinfer.PlantNetwork): ...\n")
    size = read_checkpoint(shipped.PLANT_MODEL)[0].network
    settings = {"network": {"kind": "mine.py:Mine", "width": size.width, "depth": size.depth}}
    settings["data"] = {f"{split}_records": 4 for split in ("train", "validation", "test")}
    settings["train"] = {"batch_size": 4, "max_epochs": 1, "learning_rate": 1e-9}
    settings["train"] |= {"start_from": shipped.PLANT_MODEL, "calibrate": False}
    ucinfer.simulate("plant-smoke", settings, workers=1)
    model = ucinfer.train("plant-smoke", settings)
    mine, _ = ucinfer.load_network(model, ucinfer.PlantSimulator(), "mine.py:Mine")
    theirs, _ = ucinfer.load_network(shipped.PLANT_MODEL, ucinfer.PlantSimulator())
    theirs.second_stage = None
    assert type(mine).__name__ == "Mine"
    torch.testing.assert_close(list(mine.parameters()), list(theirs.parameters()))


@pytest.mark.filterwarnings("ignore")
def test_the_parts_train_under_a_users_own_trainer():
    ucinfer.simulate("smoke", OWN, workers=1, progress=False)
    experiment = ucinfer.Experiment.load("smoke", OWN | {"train.max_epochs": 20})
    data = experiment.data_module()
    module = ucinfer.BNPEModule(experiment.new_network(), data.settings, data.steps_per_epoch)
    trainer = lightning.Trainer(max_epochs=20, logger=False, enable_checkpointing=False)
    trainer.fit(module, data)
    assert trainer.callback_metrics["validation/gain"] > 0.5


def test_a_script_needs_no_main_guard():
    Path("script.py").write_text(f"import ucinfer\nucinfer.simulate('smoke', {OWN})\nprint('once')")
    assert subprocess.check_output([sys.executable, "script.py"]) == b"once\n"


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("bids.py", "class NoisyBids", "class Other", "bids.py: has no class NoisyBids"),
        ("bids.py", "(ucinfer.CostSimulator)", "", "must subclass ucinfer.Simulator"),
        ("bids.py", "def observe", "def seen", "NoisyBids must define observe"),
        ("bids.py", "import ucinfer", "import ucinfer(", "bids.py: line 1: invalid syntax"),
        ("bids.py", "self.noise, size", "self.nose, size", "bids.py: line 12: AttributeError"),
        ("bids.py", "(10, 50)", "(50, 10)", "with low < high"),
        ("bids.py", "__init__(recipe)", "__init__()", "must pass its recipe on"),
        ("bids.py", "noise=2.0", "noise", "missing a required argument: 'noise'"),
        ("bids.py", "size=4", "size=rng.integers(1, 9)", "gave the shapes"),
        ("bids.py", "self.noise, size", "float('nan'), size", "bids is not finite"),
        ("gaussian.py", "def sample", "def draw", "Gaussian must define sample"),
        (
            "gaussian.py",
            "temperature).log_prob(costs).sum(dim=1)",
            "1).log_prob(costs)",
            "one for each",
        ),
    ],
)
def test_faults_in_a_users_file_are_named(file, old, new, message):
    edit(file, old, new)
    output = run("data", *flags(OWN), "--workers", 1, fails=file == "bids.py")
    if file != "bids.py":
        output = run("train", *flags(OWN), fails=True)
    assert message in output
