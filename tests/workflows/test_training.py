"""Training that is killed, resumed, split over processes, or goes wrong."""

import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import torch
from systems import run, start, wait_for

import ucinfer
from ucinfer.bnpe.checkpoint import read_checkpoint
from ucinfer.bnpe.data import MarketDataModule

pytestmark = pytest.mark.usefixtures("with_data")

# The command, killed half-way through writing its fourth last.ckpt.
KILLED_WHILE_SAVING = """
import itertools, os, signal
from ucinfer.cli.main import main
from ucinfer.bnpe import checkpoint
write, count = checkpoint.write_bytes, itertools.count(1)
def fatal(path, content):
    if path.name == "last.ckpt" and next(count) == 4:
        os.fsync = lambda fd: (os.ftruncate(fd, 1000), os.kill(os.getpid(), signal.SIGKILL))
    write(path, content)
checkpoint.write_bytes = fatal
main()
"""
# A user's copy of the default network, but the second process finds each epoch worse than the one
# before. Noise in a density, or another kind of device, can do the same.
UNEVEN = """
import torch, ucinfer
from ucinfer.bnpe.densities.flow import Flow
from ucinfer.system.networks.units_network import units_network

class Uneven(Flow):
    def __init__(self, simulator, settings):
        flow = units_network(simulator.case, settings)
        super().__init__(flow.embedding, flow.transform, flow.prior)
        self.inputs = ucinfer.Standardised(simulator)  # So that both processes fit its scales.
        self.penalty = 0

    def scores(self, batch, balance):
        scores = super().scores(batch, balance)
        if self.training:
            return scores
        self.penalty += 100 * torch.distributed.get_rank()
        return scores._replace(log_q=scores.log_q - self.penalty)
"""


def find(name):
    return next(Path("checkpoints/runs").glob(f"*/{name}"), None)


def saved(name):
    return read_checkpoint(find(name))[1]


def test_terminated_and_killed_training_ends_with_the_weights_of_an_unbroken_run(smoke, runs):
    command = ["train", *smoke, "--set", "train.max_epochs=10", "--set", "train.patience=10"]
    run(*command)
    expected = {name: saved(name)["state_dict"] for name in ("last.ckpt", "model.pt")}
    shutil.rmtree("checkpoints")

    process = start(*command)
    wait_for(lambda: find("last.ckpt"))
    assert ucinfer.runs()["status"].tolist() == ["running"]
    process.terminate()
    assert process.wait(100) == 143
    output = Path("output.txt").read_bytes()
    assert b"Traceback" not in output
    assert b"\r" not in output
    first_epoch = rb"epoch 1/10: loss [\d.]+, validation gain .* nats, [\d.]+ s; at most"
    assert re.search(first_epoch, output)
    assert runs()[1][1].info.status == "KILLED"

    script = [sys.executable, "-c", KILLED_WHILE_SAVING, *map(str, command), "--resume"]
    assert subprocess.run(script).returncode == -9
    assert find("last.ckpt.partial").stat().st_size == 1000
    assert "RESUME=1" in run(*command, fails=True)
    assert ucinfer.runs()["status"].tolist() == ["interrupted"]
    assert "epoch 1/" not in run(*command, "--resume")

    for name, weights in expected.items():
        torch.testing.assert_close(saved(name)["state_dict"], weights, rtol=0, atol=0)
    client, (_, resumed) = runs()
    history = client.get_metric_history(resumed.info.run_id, "train/loss")
    assert sorted(entry.step for entry in history) == list(range(16, 161, 16))


def test_early_stopping_keeps_best_and_last_apart(smoke):
    overfit = ["data.train_days=64", "train.max_epochs=200", "train.augment=false"]
    overfit += ["train.patience=2", "train.schedule=plateau", "train.learning_rate=0.1"]
    command = ["train", *smoke, *(f"--set={change}" for change in overfit)]
    run(*command)
    assert saved("last.ckpt")["epoch"] == saved("best.ckpt")["epoch"] + 2 < 199
    find("model.pt").unlink()
    assert "validation gain" not in run(*command, "--resume")


def test_two_processes_train_as_one_run_even_if_their_validation_scores_differ(smoke, runs):
    Path("uneven.py").write_text(UNEVEN)
    changes = ["train.devices=2", "train.patience=1", "network.kind=uneven.py:Uneven"]
    environment = os.environ | {"GLOO_SOCKET_IFNAME": "lo0" if sys.platform == "darwin" else "lo"}
    process = start("train", *smoke, *(f"--set={change}" for change in changes), env=environment)
    assert process.wait(280) == 0, Path("output.txt").read_text()
    assert Path("output.txt").read_text().count("epoch 3/3") == 1
    assert "sync_dist" not in Path("output.txt").read_text()
    client, (only,) = runs()
    history = client.get_metric_history(only.info.run_id, "validation/gain")
    assert sorted(entry.step for entry in history) == [16, 32, 48]
    assert max(entry.value for entry in history) > 0.3
    best = max(history, key=lambda entry: entry.value)
    assert saved("best.ckpt")["global_step"] == best.step


def test_a_loss_that_is_not_finite_stops_and_keeps_the_best(smoke, runs, monkeypatch):
    batches = MarketDataModule.train_batches

    def poisoned(self, epoch, device=0):
        for batch in batches(self, epoch, device):
            yield batch | ({"load": batch["load"] * torch.nan} if epoch == 1 else {})

    monkeypatch.setattr(MarketDataModule, "train_batches", poisoned)
    assert "is not finite at step 16" in run("train", *smoke, fails=True)
    assert all(weights.isfinite().all() for weights in saved("best.ckpt")["state_dict"].values())
    assert runs()[1][0].info.status == "FAILED"
    assert ucinfer.runs()[["status", "epoch"]].values.tolist() == [["failed", 1]]
    assert find("model.pt") is None


def test_training_goes_on_when_its_log_is_closed(small_case, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    settings = {"case": small_case, "data.train_days": 256, "train.max_epochs": 1}
    with io.FileIO(writing, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", io.TextIOWrapper(pipe, write_through=True))
        assert ucinfer.train("smoke", settings).exists()


def test_a_missing_chunk_stops_training_by_name(smoke):
    shutil.rmtree(next(Path("data/stores").glob("train-*")) / "load/c/0")
    assert "days 0-1023: the chunk of load is missing" in run("train", *smoke, fails=True)


def test_an_unreachable_tracking_server_fails_before_training(smoke, free_port, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{free_port}")
    assert f"127.0.0.1:{free_port}: MLflow cannot be used" in run("train", *smoke, fails=True)
    assert find("run_id") is None


def test_training_inside_a_slurm_job_stays_on_its_machine(smoke, monkeypatch):
    for name, value in {
        "NTASKS": 4,
        "JOB_NAME": "job",
        "PROCID": 0,
        "LOCALID": 0,
        "NODEID": 0,
    }.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    run("train", *smoke, "--set", "train.max_epochs=1")
    assert find("model.pt")
