"""Random fleets through the same store, training, MLflow and ablations as one case's days."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import torch
from systems import DATA, run

import ucinfer
from ucinfer.bnpe.checkpoint import read_checkpoint
from ucinfer.bnpe.data import MarketDataModule

pytestmark = pytest.mark.usefixtures("with_mlflow", "workers_here")
SMOKE = ["--preset", "fleet-smoke"]
SMALL = {"data.train_fleets": 32, "data.validation_fleets": 8, "data.test_fleets": 8}


def model():
    return next(Path("checkpoints/runs").glob("*/model.pt"))


def test_data_train_evaluate_and_infer(runs):
    run("data", *SMOKE, "--workers", 1)
    assert run("data", *SMOKE).count("fleets, all there already") == 3
    assert "32 fleets, all whole" in run("verify", next(Path("data/stores").glob("test-*")))
    run("train", *SMOKE)
    table = run("evaluate", *SMOKE, "--workers", 1)
    assert all(text in table for text in ("inverse optimization", "MCMC", "capacity factor"))

    client, (only,) = runs()
    metrics = only.data.metrics
    assert metrics["train/imbalance"] > 0
    assert metrics["validation/gain"] > 0.3
    assert 0.75 < metrics["test/bnpe/marginal_cost_cover90"] < 1
    for method in ("bnpe", "inverse", "mcmc", "capacity_factor", "own_network"):
        assert 2 < metrics[f"comparison/days_1/{method}/marginal_cost_rmse"] < 16
    for name in ("by_length/days_3", "by_input/prices", "rts24/days_2"):
        curve = client.get_metric_history(only.info.run_id, name)
        assert sorted(point.step for point in curve) == list(range(1, 100))

    schedule = DATA / "world" / "schedule.csv"
    assert "method fleet" in run("infer", schedule, "--checkpoint", model(), "--out", "report")
    assert len(pd.read_csv("report/summary.csv")) == 4 * 21
    wrong = [
        "--checkpoint",
        model(),
        "--method",
        "plant",
        "--prices",
        DATA / "world" / "prices.csv",
    ]
    assert "not of the plant model" in run("infer", schedule, *wrong, "--out", "x", fails=True)


def test_interrupted_training_ends_with_the_weights_of_an_unbroken_run(monkeypatch):
    small = [*SMOKE, *(word for item in SMALL.items() for word in ("--set", "{}={}".format(*item)))]
    run("data", *small, "--workers", 1)
    run("train", *small)
    expected = read_checkpoint(model())[1]["state_dict"]
    shutil.rmtree("checkpoints")
    batches = MarketDataModule.train_batches

    def failing(self, epoch, device=0):
        if epoch == 2:
            raise OSError("power cut")
        return batches(self, epoch, device)

    with monkeypatch.context() as patch:
        patch.setattr(MarketDataModule, "train_batches", failing)
        run("train", *small, fails=True)
    assert "epoch 2/" not in run("train", ucinfer.runs()["name"][0])
    torch.testing.assert_close(read_checkpoint(model())[1]["state_dict"], expected, rtol=0, atol=0)


def test_cells_that_learn_from_other_worlds_are_scored_on_the_same_fleets():
    fixed = "\n".join(f"{name} = {value}" for name, value in SMALL.items())
    cells = "[[cell]]\n[[cell]]\ndata.textbook_share = 1.0"
    grid = f'preset = "fleet-smoke"\n[fixed]\ntrain.max_epochs = 1\n{fixed}\n{cells}'
    Path("grid.toml").write_text(grid)
    assert "textbook_share=1" in run("ablate", "grid.toml", "--workers", 1)
    assert [len(list(Path("data/stores").glob(f"{s}-*"))) for s in ("train", "test")] == [2, 1]
