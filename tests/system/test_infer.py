import json
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import run, system, unit

import ucinfer
from ucinfer import UcinferError, shipped
from ucinfer.system.report import predictions

ONE, FOURTEEN = shipped.EXAMPLES / "one-day", shipped.EXAMPLES / "fourteen-days"


def against_truth(summary, folder):
    """RMSE of the marginal costs, and how many of the 12 lie in their intervals."""
    rows = summary.query("parameter == 'marginal_cost'").set_index("unit")
    truth = pd.read_csv(folder / "truth.csv", index_col="unit")["marginal_cost"]
    return np.sqrt(np.square(rows["mean"] - truth).mean()), truth.between(
        rows["q05"], rows["q95"]
    ).sum()


def files(folder):
    return [folder / "schedule.csv", "--load", folder / "load.csv", "--out", "report"]


def test_one_day_goes_to_the_shipped_network():
    output = run("infer", ONE / "schedule.csv", "--out", "report")
    assert "by bnpe" in output
    assert "warning" not in output
    summary = pd.read_csv("report/summary.csv")
    assert list(summary)[:8] == ["day", "unit", "parameter", "mean", "sd", "q05", "q50", "q95"]
    assert set(summary["day"]) == {"2025-03-03"}
    assert against_truth(summary, ONE)[1] >= 9
    assert "No warnings" in Path("report/report.html").read_text()


@pytest.fixture
def check_that_stops(monkeypatch):
    def stop(*_):
        raise UcinferError("the check began")

    monkeypatch.setattr(predictions, "predict_schedules", stop)


@pytest.mark.usefixtures("check_that_stops")
@pytest.mark.parametrize(("folder", "rows"), [(ONE, 12), (FOURTEEN, 168)])
def test_the_answer_is_printed_before_the_predictive_check(folder, rows):
    output = run("infer", *files(folder), "--each-day", fails=True)
    answer, began, _ = output.partition("the check began")
    assert began and not Path("report/summary.csv").exists()
    run("infer", *files(folder), "--each-day", "--no-predictive-check")
    shown = [line.split() for line in answer.splitlines() if line.startswith("2025-")]
    marginal = pd.read_csv("report/summary.csv").query("parameter == 'marginal_cost'")
    assert len(marginal) == rows
    assert [cells[1] for cells in shown] == marginal["unit"][:80].tolist()
    assert [float(cells[2]) for cells in shown] == pytest.approx(marginal["mean"][:80], abs=0.051)
    assert (f"80 of {rows} rows; all are in report/summary.csv" in answer) == (rows > 80)


@pytest.mark.parametrize(
    ("flags", "count"), [(["--workers", 1], 1), (["--workers", 2], 2), ([], 4)]
)
def test_workers_bounds_the_threads_of_the_predictive_check(flags, count, monkeypatch):
    threads = set()
    together = threading.Barrier(count)

    def predict(case, observation, solver, task):
        threads.add(threading.get_ident())
        together.wait(timeout=30)
        time.sleep(0.05)  # A larger pool would start another thread by now.
        return np.stack([observation.generation] * len(task[1]))

    monkeypatch.setattr(predictions, "predict_schedules", predict)
    monkeypatch.setattr(predictions, "available_cores", lambda: 8)
    run("infer", *files(ONE), *flags)
    assert len(threads) == count
    assert "cleared again 24 times" in Path("report/report.html").read_text()


@pytest.mark.usefixtures("check_that_stops")
def test_the_predictive_check_can_be_skipped():
    assert "Report: report/report.html" in run("infer", *files(ONE), "--no-predictive-check")
    page = Path("report/report.html").read_text()
    sections = dict(part.split("</h2>") for part in page.split("<h2>")[1:])
    assert sections["Predictive check"].strip() == "<p>Skipped on request.</p>"
    assert "<td>G12</td>" in sections["Merit order"]
    assert "<img" in sections["Schedule"]


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_several_days_are_pooled_by_mcmc():
    import arviz

    output = run("infer", *files(FOURTEEN), "--confirm", 1)
    assert "warning" not in output
    summary = pd.read_csv("report/summary.csv")
    rmse, covered = against_truth(summary, FOURTEEN)
    assert (set(summary["day"]), rmse < 3, covered >= 10) == ({"all"}, True, True)
    posterior = arviz.from_netcdf("report/draws.nc").posterior
    assert dict(posterior["marginal_cost"].sizes) == {"chain": 4, "draw": 500, "unit": 12}
    assert posterior["marginal_cost"].sel(unit="G1").mean() == pytest.approx(
        summary["mean"][0], abs=1e-3
    )
    outages = pd.read_csv("report/outage_probability.csv", index_col=["day", "unit"])["probability"]
    assert outages["2025-03-09", "G12"] == 1
    assert outages.median() < 0.1
    assert (
        json.loads(Path("report/run.json").read_text())["diagnostics"]["all"]["converged"] == "yes"
    )


def test_each_day_from_dataframes_agrees_with_mcmc():
    tables = {
        name: pd.read_csv(FOURTEEN / f"{name}.csv") for name in ("schedule", "load", "outages")
    }
    network = ucinfer.infer(**tables, each_day=True)
    assert (network.method, network.summary["day"].nunique()) == ("bnpe", 14)
    assert network.draws.loc["2025-03-03", "startup_cost"].shape == (4096, 12)
    tables["schedule"] = tables["schedule"][:48]
    exact = ucinfer.infer(
        **tables, each_day=True, method="mcmc", mcmc=ucinfer.McmcSettings(confirm=0)
    )
    both = exact.summary.merge(network.summary, on=["day", "unit", "parameter"])
    assert len(both) == 48
    assert ((both["mean_x"] - both["mean_y"]).abs() / both["sd_x"]).mean() < 0.25


def test_the_baseline_gives_a_point_without_an_interval():
    run("infer", *files(ONE), "--outages", ONE / "outages.csv", "--method", "inverse")
    summary = pd.read_csv("report/summary.csv")
    assert summary["mean"][:12].between(10, 50).all()
    assert summary[["sd", "q05", "q95"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda s: s.assign(G8=s["G8"] * 1.1), "maximum output rule"),
        (lambda s: s.assign(G8=s["G8"] * 0.8), "No single bid per unit explains"),
        (
            lambda s: s.assign(G10=0.0, G4=0.0),
            "load on 2025-03-03 is unlike the network's training",
        ),
    ],
)
def test_a_changed_system_is_warned_of(change, warning):
    result = ucinfer.infer(change(pd.read_csv(ONE / "schedule.csv")))
    assert any(warning in text for text in result.warnings)


def test_verdicts_and_names_that_look_like_code():
    from dataclasses import replace

    case = system(unit(), unit(), unit(), unit(), marginal_cost=(0, 100))
    names = ("=1+1", "<script>x</script>", r"$\frac$", "out")
    case = replace(case, units=replace(case.units, names=names))
    hours = pd.date_range("2025-01-06", periods=24, freq="h", name="time")
    schedule = pd.DataFrame([[100, 50, 0, 0, 5]] * 24, hours, [*names, "<b>wind"])
    outages = pd.DataFrame({"date": ["2025-01-06"], "element": ["out"]})
    result = ucinfer.infer(
        schedule, prices=pd.DataFrame({"price": 40.0}, hours), outages=outages, case=case
    )
    assert result.summary["verdict"][:4].tolist() == [
        "bounded above",
        "pinned",
        "bounded below",
        "not informed",
    ]
    page = ucinfer.write_report(result, "report").read_text()
    assert "&lt;script&gt;" in page
    assert "&lt;b&gt;wind" in page
    assert not any(text in page for text in ("<script", "<b>", "http://", "https://"))
    assert ",=1+1" not in Path("report/summary.csv").read_text()


def test_a_checkpoint_for_another_case_is_refused(small_case):
    hours = pd.date_range("2025-01-06", periods=24, freq="h", name="time")
    pd.DataFrame([[50, 30, 0]] * 24, hours, list("ABC")).to_csv("day.csv")
    options = ["--case", small_case, "--checkpoint", shipped.MODEL, "--out", "report"]
    assert "trained for case" in run("infer", "day.csv", *options, fails=True)
    assert not Path("report").exists()
