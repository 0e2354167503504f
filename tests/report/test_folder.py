"""A folder holds one whole report or says that it does not, and run.json can repeat it."""

import hashlib
import json
import resource
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from systems import DATA, run

import ucinfer
from ucinfer import UcinferError, shipped
from ucinfer.report.folder import INCOMPLETE, whole_report

OLD = {"report.html": "old page", "summary.csv": "old", "daily.csv": "old days"}
NEW = {"report.html": "new page", "summary.csv": "new", "check.csv": "new check"}
QUICK = ["--prices", "prices.csv", "--no-predictive-check", "--out", "out"]
ONE_DAY = shipped.EXAMPLES / "one-day" / "schedule.csv"


def write(files):
    with whole_report(Path("out")) as draft:
        for name, text in files.items():
            (draft / name).write_text(text)


def contents():
    return {p.name: p.read_bytes().decode("latin-1") for p in Path("out").glob("[!.]*")}


def test_a_failed_write_leaves_the_older_report_whole():
    shutil.copytree(DATA / "plain-plants" / "mixed-report", ".", dirs_exist_ok=True)
    run("infer", "old.csv", *QUICK)
    before = contents()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        said = run("infer", "schedule.csv", *QUICK, fails=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "Error: out/draws.nc: File too large; out was left as it was" in said
    assert contents() == before


@pytest.mark.parametrize("steps", range(13))
def test_an_interrupt_at_any_step_leaves_one_report_or_a_mark(steps, monkeypatch):
    write(OLD)
    Path("out/mine.txt").write_text("mine")
    left = iter(range(steps))

    def counted(act):
        def step(*arguments, **options):
            if next(left, None) is None:
                raise KeyboardInterrupt
            return act(*arguments, **options)

        return step

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink"):
            patch.setattr(Path, name, counted(getattr(Path, name)))
        try:
            write(NEW)
        except KeyboardInterrupt:
            assert steps < 11
    found = {name: text for name, text in contents().items() if not name.endswith(".partial")}
    assert found.pop("mine.txt") == "mine"
    if found.pop(INCOMPLETE, None):
        assert found.items() <= OLD.items() or found.items() <= NEW.items()
    else:
        assert found in (OLD, NEW)
    write(NEW)
    assert contents() == NEW | {"mine.txt": "mine"}


def test_files_that_the_user_wrote_or_edited_stay(caplog):
    write(OLD)
    own = {"daily.csv": "edited", "check.csv": "my check"}
    for name, text in own.items():
        Path("out", name).write_text(text)
    for _ in range(2):
        write(NEW)
        assert contents() == NEW | own | {"check-estimated.csv": "new check"}
    assert "out/check.csv is not a report's, so it stays" in caplog.text


def test_a_second_writer_is_refused():
    with whole_report(Path("out")), pytest.raises(UcinferError, match="another process"):
        write(NEW)


@pytest.mark.parametrize("listed", [True, False])
def test_nothing_of_a_plant_report_passes_for_part_of_the_next(listed):
    shutil.copytree(DATA / "plain-plants" / "mixed-report", ".", dirs_exist_ok=True)
    run("infer", "schedule.csv", *QUICK)
    if not listed:
        # As release 0.4 left it.
        for pattern in (".report.json", "*-*.csv", "loads.csv", "snapshots.csv", "storage*"):
            for path in Path("out").glob(pattern):
                path.unlink()
    run("infer", ONE_DAY, "--no-predictive-check", "--out", "out")
    files = {"report.html", "run.json", "draws.nc", "summary.csv", "outage_probability.csv"}
    assert set(contents()) == files
    priors = json.loads(contents()["run.json"])["priors"]
    assert priors["G3"] == {
        "marginal_cost": [10, 50],
        "startup_cost": [500, 10000],
        "startup_prior": "uniform",
    }


def test_the_recorded_command_repeats_the_finding():
    shutil.copytree(DATA / "plain-plants" / "mixed-report", ".", dirs_exist_ok=True)
    Path("my plants.csv").write_text("unit,kind,prior_cost\nP0,coal,30\nP1,,\nP2,,\n")
    flags = ["--plants", "my plants.csv", "--seed", 3, "--end", "2023-01-06", "--shift-prices=-1"]
    run("infer", "schedule.csv", *flags, *QUICK)
    first = contents()
    record = json.loads(first["run.json"])
    assert record["inputs"] == {
        name: hashlib.sha256(Path(name).read_bytes()).hexdigest()
        for name in ("schedule.csv", "prices.csv", "my plants.csv")
    }
    assert record["priors"]["P0"] == {"kind": "coal", "prior_cost": 30, "prior_spread": 0.25}
    shutil.rmtree("out")
    run(*shlex.split(record["command"])[1:])
    assert contents() == first


def test_a_dataframe_has_a_hash_of_its_values():
    table = pd.read_csv(ONE_DAY)
    later = table.assign(time=pd.to_datetime(table.iloc[:, 0]) + pd.Timedelta(days=1))
    one, same, other = (ucinfer.infer(t).inputs for t in (table, table.copy(), later))
    assert list(one) == ["<schedule 1>"] and one == same != other


def test_an_input_that_the_next_report_would_remove_is_refused():
    write({"output.csv": ONE_DAY.read_text()})
    assert "would overwrite" in run("infer", "out/output.csv", "--out", "out", fails=True)
