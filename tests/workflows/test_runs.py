"""Naming, finding, listing and lengthening runs."""

import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import torch
from systems import run

import ucinfer
from ucinfer.bnpe.checkpoint import read_checkpoint
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.runs.origin import run_name
from ucinfer.workflows.runs.serving import complete_older_runs

BIDS = """
import ucinfer

class Bids(ucinfer.CostSimulator):
    bounds = {"cost": (10, 50)}

    def __init__(self, recipe, noise=2):
        super().__init__(recipe)
        self.noise = noise

    def observe(self, costs, rng):
        return {"bid": rng.normal(costs["cost"], self.noise)}
"""
PRESET = """
simulator = "bids.py:Bids"
data = { train_samples = 256, validation_samples = 32, test_samples = 32 }
network = { width = 8, depth = 1, transforms = 1 }
train = { batch_size = 64, max_epochs = 1, calibrate = false }
evaluate.draws = 16
"""
pytestmark = pytest.mark.usefixtures("with_data", "workers_here")


@pytest.fixture
def tiny():
    """A preset that trains and is scored in a moment."""
    Path("bids.py").write_text(BIDS)
    Path("tiny.toml").write_text(PRESET)
    ucinfer.simulate("tiny.toml", workers=1)
    return "tiny.toml"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def history(client, one, name):
    return {entry.step: entry.value for entry in client.get_metric_history(one.info.run_id, name)}


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({}, "p"),
        ({"train.balance_weight": 0.0, "train.seed": 1}, "p,balance_weight=0,train.seed=1"),
        (
            {"train.learning_rate": 1e-5, "train.augment": False},
            "p,learning_rate=1e-05,augment=false",
        ),
        ({"network.kind": "a/b.py:Net", "case": "x/my $(case)"}, "p,kind=Net,case=my_case"),
        ({"train.start_from": "runs/a-e3/best.ckpt"}, "p,start_from=a-e3/best.ckpt"),
    ],
)
def test_names(changes, name):
    assert run_name("p", changes) == name


def test_a_run_is_named_listed_and_found_by_what_differs(tiny, runs):
    model = ucinfer.train(tiny, {"train.seed": 1, "evaluate.draws": 17})
    name = "tiny,train.seed=1"
    assert runs()[1][0].info.run_name == name
    written = tomllib.loads((model.parent / "settings.toml").read_text())
    assert (written["train"]["seed"], written["run"]["changed"]) == (1, {"train.seed": 1})

    for way in (name, model.parent, model.parent.name, (model.parent / "run_id").read_text()):
        assert f"{model}: trained already" in run("train", way)
    assert ucinfer.train(model.parent / "settings.toml") == model
    result = ucinfer.evaluate(run=name)
    assert runs()[1][0].data.params["evaluate.draws"] == "17"
    (row,) = ucinfer.runs().to_dict("records")
    assert (row["name"], row["status"], row["changed"]) == (name, "finished", "train.seed=1")
    assert (row["gain"], row["checkpoint"]) == (result.scores["gain"], str(model))

    assert name in run("evaluate", "tiny,seed=1", fails=True)
    assert "not both" in run("train", name, "--preset", "smoke", fails=True)
    for command in (["train", "--resume-only"], ["evaluate"]):
        assert f"{name}  (finished; train.seed=1)" in run(*command, "--preset", tiny, fails=True)
    assert len(ucinfer.runs()) == 1
    run("train", name, "--set", "train.seed=0", "--resume-or-start")
    assert ucinfer.runs()["name"].tolist() == [name, "tiny"]


def test_resuming_a_run_that_is_not_there_starts_it_and_lists_the_near_ones(tiny):
    assert "to resume" not in run("train", "--preset", tiny, "--resume-or-start")
    output = run("train", "--preset", tiny, "--set", "train.seed=1", "--resume")
    assert "so it starts anew" in output and "tiny  (finished; train.seed=0)" in output
    with pytest.raises(ucinfer.UcinferError, match="no run with these settings"):
        ucinfer.train(tiny, {"train.seed": 2}, resume="only")
    assert ucinfer.runs()["name"].tolist() == ["tiny", "tiny,train.seed=1"]


@pytest.mark.parametrize(
    ("value", "flags"),
    [("0", []), ("1", ["--resume"]), ("auto", ["--resume-or-start"]), ("only", ["--resume-only"])],
)
def test_make_passes_resume_on(value, flags):
    make = ["make", "-snC", Path(__file__).parents[2], "-o", ".venv/.installed", "train"]
    command = subprocess.check_output([*make, f"RESUME={value}"], text=True)
    assert command.split() == [".venv/bin/ucinfer", "train", *flags]


def test_a_name_too_long_for_mlflow_is_shortened_there_and_still_finds_its_run(tiny, runs):
    settings = {"name": "n" * 225, "train.learning_rate": 0.002, "train.weight_decay": 0.5}
    models = [ucinfer.train(tiny, settings | {"train.patience": n}) for n in (1, 2)]
    shown = [one.info.run_name for one in runs()[1]]
    # The limit of the column, which SQLite does not enforce and other databases do.
    assert max(map(len, shown)) <= 250 < min(map(len, ucinfer.runs()["name"]))
    assert [ucinfer.train(run=name) for name in shown] == models


def test_lengthening_leaves_the_shorter_run_and_its_scores_where_they_are(tiny, runs):
    short = ucinfer.train(tiny)
    gain = ucinfer.evaluate(tiny).scores["gain"]
    started = ucinfer.train(tiny, {"train.start_from": short})
    before = contents(short.parent)
    long = ucinfer.train(run="tiny", settings={"train.max_epochs": 3})

    assert contents(short.parent) == before
    assert ucinfer.train(tiny, {"train.start_from": short}) == started
    state = read_checkpoint(long.with_name("last.ckpt"))[1]["optimizer_states"][0]["state"]
    assert state[0]["step"] == 12
    client, (first, _, second) = runs()
    assert (second.info.run_name, first.info.status) == ("tiny,max_epochs=3", "FINISHED")
    losses = history(client, second, "train/loss")
    assert sorted(losses) == [4, 8, 12]
    assert history(client, first, "train/loss") == {4: losses[4]}
    assert not [name for name in second.data.metrics if "test" in name or "coverage" in name]
    assert ucinfer.runs()["gain"].fillna(-99).tolist() == [gain, -99, -99]

    shutil.rmtree(short.parent)
    assert ucinfer.evaluate(run=started.parent.name).scores["gain"] != gain


def test_a_run_branches_from_another_by_its_name_and_an_epoch(tiny, runs):
    parent = ucinfer.train(tiny, {"train.max_epochs": 3, "train.keep_every": 2})
    name = "tiny,max_epochs=3"
    still = {"train.start_from": f"{name}:2", "train.learning_rate": 1e-12}
    child = ucinfer.train(run=name, settings=still)
    weights = [
        read_checkpoint(f)[1]["state_dict"] for f in (child, parent.with_name("epoch-2.ckpt"))
    ]
    torch.testing.assert_close(*weights)
    client, (first, second) = runs()
    assert second.info.run_name == f"{name}+epoch=2,learning_rate=1e-12"
    assert second.data.tags["started_from"] == name
    assert f"/runs/{first.info.run_id})" in second.data.tags["mlflow.note.content"]
    logged = client.download_artifacts(second.info.run_id, "model/model.pt", ".")
    assert Path(logged).read_bytes() == child.read_bytes()

    by_name, by_file = (Experiment.load(tiny, {"train.start_from": s}) for s in (name, parent))
    assert by_name.run_folder == by_file.run_folder
    for start, cause in (
        (f"{name}:9", "did not keep epoch 9"),
        ("tin", "no such checkpoint or run"),
    ):
        assert cause in run("train", name, "--set", f"train.start_from={start}", fails=True)


def test_only_the_finished_models_scores_go_on_its_run(tiny, runs):
    model = ucinfer.train(tiny, {"train.calibrate": True})
    ucinfer.evaluate(tiny, checkpoint=model.with_name("best.ckpt"))
    client, (trained, child) = runs()
    assert "test/bnpe/gain" not in trained.data.metrics
    assert child.data.tags["mlflow.parentRunId"] == trained.info.run_id
    assert "gain" not in ucinfer.runs()

    client.set_tag(trained.info.run_id, "mlflow.note.content", "my notes")
    gain = ucinfer.evaluate(tiny, checkpoint=model).scores["gain"]
    trained = runs()[1][0]
    assert trained.data.metrics["test/bnpe/gain"] == gain
    assert trained.data.tags["mlflow.note.content"] == "my notes"


def test_scores_under_misspecification_never_pass_for_the_runs_own(tiny, runs):
    wrong = {"data.test_with.noise": 30}
    ucinfer.simulate(tiny, wrong, workers=1)
    ucinfer.train(tiny, wrong)
    result = ucinfer.evaluate(tiny, wrong)
    assert "Only the test samples have noise = 30." in result.comparison
    _, (trained, child) = runs()
    assert (trained.info.run_name, child.info.run_name) == ("tiny", "tiny,test.noise=30")
    assert child.data.params["data.test_with.noise"] == "30"
    assert "test/bnpe/gain" not in trained.data.metrics
    assert "gain" not in ucinfer.runs()
    assert ucinfer.evaluate(run="tiny").scores["gain"] > result.scores["gain"]


def test_a_run_of_an_earlier_release_gets_its_name_and_its_stale_scores_are_marked(smoke, runs):
    run("train", *smoke, "--set", "train.max_epochs=1")
    (folder,) = Path("checkpoints/runs").glob("smoke-*")
    client, (only,) = runs()
    for file in ("settings.toml", "progress.json"):
        (folder / file).unlink()
    client.update_run(only.info.run_id, name="smoke")
    client.delete_tag(only.info.run_id, "mlflow.note.content")
    client.log_param(only.info.run_id, "fingerprint.model", "the shorter run's")

    name = "smoke,case=small,train_days=1024,max_epochs=1"
    assert ucinfer.runs()[["name", "epoch"]].values.tolist() == [[name, 1]]
    assert ucinfer.train(run=name) == folder / "model.pt"
    complete_older_runs()
    (only,) = runs()[1]
    assert only.info.run_name == name
    assert "lengthened after it was scored" in only.data.tags["mlflow.note.content"]
    # Resuming or evaluating may describe it first.
    client.update_run(only.info.run_id, name="smoke")
    complete_older_runs()
    assert runs()[1][0].info.run_name == name


def test_a_finished_run_says_when_its_network_or_its_samples_have_changed(tiny, monkeypatch):
    ucinfer.train(tiny)
    assert "To train anew" not in run("train", "tiny")
    with monkeypatch.context() as patch:
        forward = ucinfer.Standardised.forward
        patch.setattr(ucinfer.Standardised, "forward", lambda *given: 50 * forward(*given))
        for command in ("train", "evaluate"):
            assert "code has changed what these weights compute" in run(command, "tiny")
    monkeypatch.setattr(ucinfer.Recipe, "sample_rng", lambda _, n: np.random.default_rng(n))
    for command in ("train", "evaluate"):
        assert "the simulator now draws other samples" in run(command, "tiny", fails=True)
    shutil.rmtree("data/stores")
    run("data", "tiny")
    assert "trained on other samples" in run("train", "tiny")


def test_a_damaged_or_newer_settings_file_hides_no_other_run(tiny):
    file = ucinfer.train(tiny).with_name("settings.toml")
    ucinfer.train(tiny, {"train.seed": 1})
    text = file.read_text()
    file.write_text(text.replace("batch_size = 64", "batch_size = 32"))
    assert "no longer the settings of that folder" in run("evaluate", "tiny", fails=True)
    for damaged, cause in (
        (text[: text.index("\n[run]") + 3], "not valid TOML"),
        (text.replace("format_version = 1", "format_version = 2"), "run format 2 is newer"),
    ):
        file.write_text(damaged)
        output = run("runs")
        assert f"{file}: {cause}" in output
        assert "tiny,train.seed=1" in output


def test_mistakes_are_refused_before_torch_or_mlflow_is_loaded(smoke):
    mistakes = {
        "no train days yet": ["train", "--set", "data.seed=5"],
        "holds 1024 days, not 4096": ["train", *smoke, "--set", "data.train_days=4096"],
        "exceeds the 1024 training days": ["train", *smoke, "--set", "train.batch_size=2000"],
        "no.pt: no such checkpoint": ["train", *smoke, "--set", "train.start_from=no.pt"],
        "no run with these settings": ["train", *smoke, "--resume-only"],
        "no such run": ["evaluate", "nothing"],
        "not trained yet": ["evaluate", *smoke],
        "net.py: No such file": ["train", "--set", "network.kind=net.py:Net"],
    }
    script = (
        "import sys; from click.testing import CliRunner; from ucinfer.cli.main import main\n"
        f"for cause, command in { {k: list(map(str, v)) for k, v in mistakes.items()} }.items():\n"
        "    result = CliRunner().invoke(main, command)\n"
        "    assert result.exit_code == 1 and cause in result.output, result.output\n"
        "assert not {'torch', 'mlflow'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    assert ucinfer.runs().empty
