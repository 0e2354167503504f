from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import run

from ucinfer.bnpe.evaluation.coverage import LEVELS
from ucinfer.bnpe.evaluation.scores import mean_with_error, root_mean_square
from ucinfer.workflows.ablation.figures import coverage_overlay, scores_figure
from ucinfer.workflows.ablation.grid import AblationGrid
from ucinfer.workflows.ablation.paired import differences
from ucinfer.workflows.ablation.showing import swept_columns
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


def of_samples(gains):
    return Scored(mean_with_error("gain", np.array(gains)), LEVELS, {"gain": gains})


def test_differences_are_paired_by_sample_and_by_seed():
    """The samples' differences are 1.5 and 2.5, and so are the seeds'."""
    zero = Row({"a": 0, "b": 1}, [of_samples([0, 100]), of_samples([10, 110])])
    one = Row({"a": 1, "b": 1}, [of_samples([1, 102]), of_samples([12, 113])])
    first = Row({"a": 0, "b": 0}, [of_samples([5, 5])])
    ((row, (other, found)),) = differences([first, one, zero], {"a": 0}).items()
    assert (row, other) == (one, zero)
    assert found == pytest.approx({"gain": 2, "gain_se": 0.5**0.5})
    assert [other for other, _ in differences([first, one, zero], {}).values()] == [first, first]


def test_the_paired_error_of_an_rmse_is_that_of_repeated_test_sets():
    rng = np.random.default_rng(0)
    found = []
    for errors in rng.normal(size=(400, 200, 1)):
        pair = (
            root_mean_square("r", e)["r"] for e in (errors, errors + rng.normal(0, 0.3, (200, 1)))
        )
        rows = [Row({}, [Scored({"gain": r}, LEVELS, {"gain": r.per_case})]) for r in pair]
        found.append(differences(rows, {})[rows[1]][1])
    table = pd.DataFrame(found)
    assert table["gain_se"].mean() == pytest.approx(table["gain"].std(), rel=0.1)


def test_a_reference_that_is_no_cell_is_refused():
    Path("grid.toml").write_text("reference.train.patience = 3\ngrid.train.patience = [1, 2]")
    assert "reference: no cell sets patience=3" in run("ablate", "grid.toml", fails=True)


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
    summary = pd.read_csv("results/ablations/grid/summary.csv").iloc[2]
    assert summary["difference_gain"] == pytest.approx(gains[1] - gains[0])
    assert 0 < summary["difference_marginal_cost_rmse_se"] < summary["marginal_cost_rmse_se"]
    assert parent.data.metrics["brief/gain"] == round(gains.max(), 3)
    assert len(list(Path("results/baselines").iterdir())) == 1
    inverse = {cell.data.metrics["comparison/inverse/marginal_cost_rmse"] for cell in cells}
    assert [round(rmse, 3) for rmse in inverse] == [parent.data.metrics["brief/inverse_rmse"]]
    numbers, texts = swept_columns()
    assert [cells[1].data.metrics[name] for name in numbers] == [50]
    assert [cells[2].data.params[name] for name in texts] == [str(model)]

    run("train", model.parent, "--set", "train.max_epochs=2")
    assert run("ablate", "grid.toml").count("finished already") == 3
    Path("grid.toml").write_text(f"{grid}\n[[cell]]\ntrain.start_from = 'gone.pt'")
    assert "gone.pt: no such checkpoint" in run("ablate", "grid.toml", fails=True)
    assert {each.info.status for each in runs()[1]} == {"FINISHED"}


@pytest.mark.usefixtures("workers_here")
def test_a_sweep_of_the_test_days_trains_once(with_data, small_case, runs):
    Path("grid.toml").write_text(f"""
        preset = "smoke"
        [fixed]
        case = '{small_case}'
        data = {{ train_days = 64, validation_days = 8, test_days = 2, bid_skew = 0.5 }}
        train = {{ max_epochs = 1, calibrate = false }}
        [grid]
        data.test_with.bid_skew = [0, 0.5]
    """)
    assert "test.bid_skew=0.5: Training days are not augmented" in run("ablate", "grid.toml")
    _, (_, trained, normal, skewed) = runs()
    assert (trained.info.run_name, normal.info.run_name) == ("grid", "grid,test.bid_skew=0")
    assert ["caveats.mcmc" in each.data.params for each in (normal, skewed)] == [False, True]
    settings = next(Path("checkpoints/runs").glob("*/settings.toml")).read_text()
    assert "# Training days are not augmented" in settings
