import json
from pathlib import Path

import pandas as pd
import pytest
from systems import run, three_units

from ucinfer.bnpe.store.reader import Store
from ucinfer.errors import UcinferError
from ucinfer.system.cases.write_folder import write_case
from ucinfer.system.simulator import days
from ucinfer.workflows.experiment import Experiment
from ucinfer.workflows.preset import load_preset


def test_data_train_evaluate_and_infer_on_another_case(with_data, smoke, small_case, runs):
    assert run("data", *smoke).count("all there already") == 3
    assert "not trained yet" in run("evaluate", *smoke, fails=True)
    run("train", *smoke)
    table = run("evaluate", *smoke, "--workers", 1)
    assert all(method in table for method in ("prior mean", "inverse optimization", "MCMC", "BNPE"))
    assert "trained already" in run("train", *smoke)
    assert "evaluated already" in run("evaluate", *smoke)

    client, (only,) = runs()
    test = Store(next(Path("data/stores").glob("test-*")))
    assert test.read()["optimal"].all()
    assert test.manifest.recipe["solver"]["name"] == "cbc"
    assert only.info.status == "FINISHED"
    assert only.data.params["train.balance_weight"] == "50.0"
    assert only.data.params["fingerprint.test"] == test.fingerprint()
    metrics = only.data.metrics
    assert metrics["train/loss"] == pytest.approx(
        metrics["train/nll"] + 50 * metrics["train/imbalance"]
    )
    assert metrics["validation/gain"] > 0.3
    assert min(metrics).startswith("brief/")
    assert metrics["brief/loss"] == metrics["train/loss"]
    assert metrics["brief/gain"] == round(metrics["test/bnpe/gain"], 3)
    assert "| inverse optimization&emsp; |" in only.data.tags["mlflow.note.content"]
    datasets = {used.dataset.name: used.dataset.digest for used in only.inputs.dataset_inputs}
    assert datasets.keys() == {"1,024 train days", "256 validation days", "8 test days"}
    assert datasets["8 test days"] == test.fingerprint()
    assert f"{metrics['test/bnpe/gain']:.2f}" in run("runs")
    assert metrics["comparison/inverse/iterations"] >= 1
    curve = client.get_metric_history(only.info.run_id, "coverage/bnpe")
    assert sorted(point.step for point in curve) == list(range(1, 100))
    logged = {
        Path(file.path).stem for file in client.list_artifacts(only.info.run_id, "evaluation")
    }
    assert {"corner_marginal_cost", "corner_startup_cost", "coverage", "predictive_check"} <= logged
    saved = json.loads(next(Path("results").glob("smoke-*/metrics.json")).read_text())
    assert saved["metrics"]["test/bnpe"]["gain"] == metrics["test/bnpe/gain"]

    model = next(Path("checkpoints/runs").glob("*/model.pt"))
    hours = pd.date_range("2025-01-06", periods=24, freq="h", name="time")
    pd.DataFrame(test.read()["generation"][0].round(2), hours, list("ABC")).to_csv("day.csv")
    run("infer", "day.csv", "--case", small_case, "--checkpoint", model, "--out", "report")
    assert len(pd.read_csv("report/summary.csv")) == 6


def test_an_edited_simulator_neither_reuses_nor_extends_its_stores(
    with_data, smoke, workers_here, monkeypatch
):
    before = {path: Store(path).fingerprint() for path in Path("data/stores").glob("*.zarr")}
    drawn = days.draw_day
    monkeypatch.setattr(days, "draw_day", lambda case, rng, at: drawn(case, rng.spawn(1)[0], at))
    for command in ("data", "train"):
        refusal = run(command, *smoke, fails=True)
        assert all(text in refusal for text in ("their load", "data.label", "data.allow_stale"))
    on_purpose = [*smoke, "--set", "data.allow_stale=true"]
    assert run("data", *on_purpose).count("It is used as it is") == 3
    assert "would not match" in run("data", *on_purpose, "--set=data.train_days=1100", fails=True)
    fewer = ["--set=data.train_days=8", "--set=data.validation_days=8"]
    assert run("data", *smoke, *fewer, "--set=data.label=new").count("8 simulated now") == 3
    assert {path: Store(path).fingerprint() for path in before} == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("train.epochs=3", "train.epochs: unknown setting"),
        ("name.x=3", "name.x: unknown setting"),
        ("train.max_epochs=many", "train.max_epochs: Input should be a valid integer"),
        ("data.test_solver=search", "data.test_solver: Input should be 'cbc' or 'highs'"),
        ("seed", "expected NAME=VALUE"),
        ("data.seed=5", "no train days yet"),
        ("data.bid_tails=0.5", "data.bid_tails: Input should be less than 0.5"),
        ("data.test_with.bid_nose=5", "data.test_with: bid_nose: unknown setting"),
        ("data.test_with.bid_noise=-1", "data.test_with: bid_noise: Input should be greater"),
        ("data.test_with.case=fleet73", "fleet73 must have the same units"),
    ],
)
def test_bad_settings_are_named(with_data, change, message):
    assert message in run("train", "--set", change, fails=True)


def test_a_test_case_may_differ_in_all_but_what_the_network_cannot_take(small_case):
    def tested(**settings):
        write_case(three_units(**settings), folder := Path(*settings))
        return Experiment.load("smoke", {"case": small_case, "data.test_with.case": folder})

    usual, other = Experiment.load("smoke", {"case": small_case}), tested(peak_mw=120)
    assert other.simulator("test").case.settings.peak_mw == 120
    assert other.store_path("test") != usual.store_path("test")
    assert other.run_folder == usual.run_folder
    assert "assume the unchanged case" in other.caveats("test")["baselines"]
    with pytest.raises(UcinferError, match="prior must lie within"):
        tested(marginal_cost=(10, 60))


def test_other_settings_get_other_paths():
    def paths(**changes):
        experiment = Experiment(
            load_preset("quick", {k.replace("__", "."): v for k, v in changes.items()})
        )
        return experiment.store_path("train"), experiment.run_folder

    store, folder = paths()
    assert paths(evaluate__draws=99, data__time_limit_s=5) == (store, folder)
    for change in ({"data__seed": 1}, {"data__solver": "cbc"}, {"data__search_width": 9}):
        assert not {store, folder} & set(paths(**change))
    for change in ({"train__seed": 1}, {"data__train_days": 999}, {"network__depth": 5}):
        assert paths(**change)[0] == store
        assert paths(**change)[1] != folder


def test_the_paper_preset_has_the_papers_sizes():
    preset = load_preset("paper")
    assert (preset.data.train_days, preset.data.validation_days) == (2**18, 2**18)
    assert (preset.data.test_days, preset.data.test_solver) == (2**12, "cbc")
    assert (preset.network.kind, preset.train.balance_weight) == ("paper", 50)
