"""The plant model through the same store, training, MLflow and ablations as the system model."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
import torch
import xarray as xr
from systems import run

import ucinfer
from ucinfer import shipped
from ucinfer.bnpe.checkpoint import read_checkpoint
from ucinfer.bnpe.data import MarketDataModule

pytestmark = pytest.mark.usefixtures("with_data", "workers_here")
SMOKE = ["--preset", "plant-smoke"]


def model():
    return next(Path("checkpoints/runs").glob("*/model.pt"))


def test_data_train_evaluate_and_infer(runs):
    run("data", *SMOKE, "--workers", 1)
    assert run("data", *SMOKE).count("records, all there already") == 3
    (store,) = [p for p in Path("data/stores").glob("test-*") if (p / "daily_cost").exists()]
    assert "48 records, all whole" in run("verify", store)
    sizes = xr.open_zarr(store, consolidated=False)["price"].sizes
    assert dict(sizes) == {"record": 48, "day": 28, "hour": 24}
    run("train", *SMOKE)
    table = run("evaluate", *SMOKE, "--workers", 1)
    assert all(text in table for text in ("shortcut", "system model", "inverse optimization"))

    client, (only,) = runs()
    metrics = only.data.metrics
    assert only.data.params["data.ingredients.outages"] == "0.6"
    assert metrics["train/loss"] == pytest.approx(
        metrics["train/nll"] + 5 * metrics["train/imbalance"]
    )
    assert metrics["validation/gain"] > 0.1
    assert 0.7 < metrics["test/daily_cost/cover90"] < 1
    assert metrics["comparison/inverse/median_error"] > 0
    curve = client.get_metric_history(only.info.run_id, "coverage/startup_cost")
    assert sorted(point.step for point in curve) == list(range(1, 100))
    example = shipped.EXAMPLES / "plants"
    files = [example / "schedule.csv", "--prices", example / "prices.csv"]
    run("infer", *files, "--checkpoint", model(), "--end", "2025-01-12", "--out", "report")
    assert len(pd.read_csv("report/daily.csv")) == 7 * 7


def test_interrupted_training_ends_with_the_weights_of_an_unbroken_run(monkeypatch):
    small = [*SMOKE, "--set", "data.train_records=48", "--set", "data.validation_records=16"]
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


def test_cells_without_an_ingredient_are_scored_on_the_same_records():
    grid = """
        preset = "plant-smoke"
        [fixed]
        data.train_records = 64
        train.max_epochs = 1
        [[cell]]
        [[cell]]
        data.ingredients.outages = 0
    """
    Path("grid.toml").write_text(grid)
    table = run("ablate", "grid.toml", "--workers", 1)
    assert all(text in table for text in ("the preset", "outages=0", "daily error"))
    stores = [p.name.split("-")[0] for p in Path("data/stores").iterdir() if (p / "fuel").exists()]
    assert sorted(stores) == ["test", "train", "train", "validation", "validation"]


def test_settings_of_the_other_model_are_refused():
    assert "data.solver: unknown setting" in run("data", *SMOKE, "--solver", "cbc", fails=True)
    wrong = ["--set", "data.ingredients.outage=0"]
    assert "data.ingredients.outage: unknown setting" in run("data", *SMOKE, *wrong, fails=True)


def test_both_stages_train_and_are_scored_with_knowledge_and_predictions(runs):
    smoke = ["--preset", "plant-physics-smoke", "--set", "train.max_epochs=1"]
    run("data", *smoke, "--workers", 1)
    run("train", *smoke)
    table = run("evaluate", *smoke, "--workers", 1)
    assert all(text in table for text in ("knowing kind", "minimum up time", "Predictions of"))
    client, (only,) = runs()
    metrics = only.data.metrics
    assert metrics["train/imbalance"] > 0
    with_prior, without = (
        metrics[f"{p}/marginal_cost/median_error"] for p in ("knowing_cost", "test")
    )
    assert with_prior < without
    assert 0 < metrics["test/prediction/rmse"] < 0.5
    assert len(client.get_metric_history(only.info.run_id, "knowing_all_coverage/joint")) == 99

    assert metrics["replay/records"] > 12
    assert 0 < metrics["replay/rmse"] < 0.5
    header, contents = read_checkpoint(model())
    assert header.format_version == 6
    assert "start_hurdle" in header.quantities
    assert 0 < metrics["knowing_kind_and_fuel_unit/efficiency/median_error"] < 0.15
    example = shipped.EXAMPLES / "plants"
    files = {name: example / f"{name}.csv" for name in ("schedule", "prices")}
    files["options"] = ucinfer.ReadOptions(start="2025-02-22", end="2025-03-01")
    own, other = (
        ucinfer.predict(**files, checkpoint=path)
        for path in (model(), model().with_name("best.ckpt"))
    )
    assert own.costs.replay_model.threshold == contents["extras"]["threshold"].item()
    assert not any("replay networks" in note for note in own.notes)
    assert any("best.ckpt holds no replay networks" in note for note in other.notes)


def test_a_frozen_first_stage_keeps_the_shipped_weights_anywhere():
    settings = {f"data.{split}_records": 4 for split in ("train", "validation", "test")}
    settings |= {"data.record_days": 10, "train.batch_size": 4, "data.ingredients.top_markup": 0}
    ucinfer.simulate("plant-knowledge", settings, workers=1)
    found = read_checkpoint(ucinfer.train("plant-knowledge", settings))[1]["state_dict"]
    first = read_checkpoint(shipped.PLANT_FIRST_STAGE)[1]["state_dict"]
    refitted = ("temperature", "log_prior", "usual_habits")
    assert all(found[k].equal(v) for k, v in first.items() if not k.endswith(refitted))
    assert found["network.second_stage.flags.weight"].any()
