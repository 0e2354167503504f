from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import run

from ucinfer.bnpe.evaluation.coverage import LEVELS
from ucinfer.workflows.ablation.figures import coverage_overlay, scores_figure
from ucinfer.workflows.ablation.grid import AblationGrid
from ucinfer.workflows.ablation.summary import Row, Scored, by_setting


def scored(gain):
    scores = {"gain": gain, "gain_se": 0.4, "marginal_cost_rmse": 7, "coverage_error": 0.001}
    return Scored(scores, LEVELS)


def test_seeds_repeat_the_cells_that_have_none():
    grid = AblationGrid(seeds=[0, 1], grid={"a": [5]}, cell=[{"train.seed": 7}])
    expected = [{"a": 5, "train.seed": 0}, {"a": 5, "train.seed": 1}, {"train.seed": 7}]
    assert grid.cells() == expected


def test_errors_join_the_seeds_and_the_test_samples():
    """Gains of 8.7 and 9.3 have a mean whose standard error is 0.3."""
    cells = [{"a": 1, "train.seed": 0}, {"a": 2, "train.seed": 0}, {"a": 1, "train.seed": 1}]
    both, one = by_setting(cells, [scored(8.7), scored(5), scored(9.3)])
    assert (both.scores["gain"], both.scores["gain_se"]) == pytest.approx((9, 0.5))
    assert (one.scores["gain"], one.scores["gain_se"]) == pytest.approx((5, 0.4))


def test_coverage_errors_of_opposite_signs_do_not_cancel():
    seeds = [Scored({"coverage_error": error}, LEVELS) for error in (0.1, -0.2)]
    assert Row({}, seeds).scores["coverage_error"] == pytest.approx(-0.15)


@pytest.mark.parametrize("second", [{"a": 2}, {"b$": 2}])
def test_figures_show_errors_zero_and_the_start(second):
    rows = [
        Row({"train.start_from": "m.pt"}, [scored(8.9)], is_start=True),
        Row({"a": 1}, [scored(8.7), scored(9.3)]),
        Row(second, [scored(9.1)]),
    ]
    gain, _, coverage = scores_figure(rows).axes
    values = int("a" in second)
    for ax, span in ((gain, [0, 10]), (coverage, [-0.05, 0.05])):
        low, high = (ax.get_xlim(), ax.get_ylim())[values]
        assert low <= span[0] < span[1] <= high
    bars = [segment[:, values].tolist() for segment in gain.collections[0].get_segments()]
    assert pytest.approx([8, 10]) in bars
    named = gain.get_legend_handles_labels()[1] + [t.get_text() for t in gain.get_yticklabels()]
    assert "start: m.pt" in named
    drawn = coverage_overlay(rows, 100, "days").axes[0].get_legend_handles_labels()[1]
    assert drawn[1:3] == ["start: m.pt", "a=1"]


@pytest.mark.usefixtures("workers_here")
def test_cells_are_skipped_once_finished_and_outlast_lengthening(with_data, small_case, runs):
    grid = f"""
        preset = "smoke"
        [fixed]
        case = '{small_case}'
        data.train_days = 512
        train.max_epochs = 1
        [grid]
        train.balance_weight = [0, 50]
    """
    Path("grid.toml").write_text(grid)
    assert "balance_weight=50" in run("ablate", "grid.toml")
    model = next(Path("checkpoints/runs").glob("*/model.pt"))
    Path("grid.toml").write_text(f"{grid}\n[[cell]]\ntrain.start_from = '{model}'\ntrain.seed = 1")
    assert run("ablate", "grid.toml").count("finished already") == 2

    _, (parent, *cells) = runs()
    assert [cell.data.tags["mlflow.parentRunId"] for cell in cells] == [parent.info.run_id] * 3
    assert cells[0].info.run_name == "grid,balance_weight=0"
    assert cells[2].data.tags["started_from_run"] == (model.parent / "run_id").read_text()
    assert "train/imbalance" not in cells[0].data.metrics
    gains = pd.read_csv("results/ablations/grid/ablation.csv")["gain"]
    assert gains.tolist() == pytest.approx([cell.data.metrics["test/bnpe/gain"] for cell in cells])
    assert cells[2].data.metrics["train/gain"] > cells[1].data.metrics["train/gain"]
    start = pd.read_csv("results/ablations/grid/summary.csv").iloc[0]
    assert start["cell"].startswith("start: ")
    assert np.isclose(start["gain"], gains[:2]).any()

    run("train", model.parent, "--set", "train.max_epochs=2")
    assert run("ablate", "grid.toml").count("finished already") == 3
    Path("grid.toml").write_text(f"{grid}\n[[cell]]\ntrain.start_from = 'gone.pt'")
    assert "gone.pt: no such checkpoint" in run("ablate", "grid.toml", fails=True)
    assert {each.info.status for each in runs()[1]} == {"FINISHED"}
