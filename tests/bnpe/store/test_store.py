import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from systems import run, system, three_units, unit

from ucinfer.bnpe.store.reader import Store
from ucinfer.bnpe.store.writer import StoreWriter
from ucinfer.errors import UcinferError
from ucinfer.runtime.files import sole_writer
from ucinfer.runtime.workers import TaskFailure
from ucinfer.system.cases.folder import load_case
from ucinfer.system.clearing.checker import check_schedule
from ucinfer.system.clearing.solvers import SolverSettings
from ucinfer.system.simulator.days import SystemRecipe, day_of, observe, simulate_days
from ucinfer.system.simulator.simulator import SystemSimulator

DAYS = 140


@pytest.fixture(scope="module", autouse=True)
def _small_chunks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SystemSimulator, "chunk_size", 64)
        yield


@pytest.fixture(scope="module")
def original(small_case, tmp_path_factory):
    path = tmp_path_factory.mktemp("stores") / "days.zarr"
    run("simulate", "--days", DAYS, "--case", small_case, "--workers", 2, "--out", path)
    return path


@pytest.fixture
def simulate(small_case, original, workers_here):
    shutil.copytree(original, "days.zarr")
    return lambda *more, **kw: run(
        "simulate",
        "--days",
        DAYS,
        "--case",
        small_case,
        "--workers",
        1,
        "--out",
        "days.zarr",
        *more,
        **kw,
    )


def contents(path):
    return {f.relative_to(path): f.read_bytes() for f in Path(path).rglob("*") if f.is_file()}


def test_one_worker_extending_a_store_equals_two_making_it_whole(simulate, original):
    simulate("--out", "grown.zarr", "--days", 75)
    assert "76 simulated now" in simulate("--out", "grown.zarr")
    assert contents("grown.zarr") == contents(original)


def test_finished_work_is_not_redone_and_fewer_days_lose_nothing(simulate, original):
    assert "all there already" in simulate("--days", 5)
    assert contents("days.zarr") == contents(original)


def test_a_store_in_use_refuses_only_a_command_that_would_write_it(simulate, original):
    with sole_writer(Path("days.zarr")):
        assert f"{DAYS} days, all there already" in simulate()
        for change in (["--days", DAYS + 1], ["--seed", 1]):
            assert "another process is writing it" in simulate(*change, fails=True)
        assert contents("days.zarr") == contents(original)
        Path("days.zarr/checksum/c/2").unlink()
        assert "another process is writing it" in simulate(fails=True)
        assert "128 days, all there already" in simulate("--days", 128)


def test_xarray_opens_a_store_of_legal_schedules(original, small_case):
    dataset, block = xr.open_zarr(original, consolidated=False), Store(original).read(50)
    assert dataset["generation"].dims == ("day", "hour", "unit")
    assert dataset["line_available"].shape == (DAYS, 0)
    np.testing.assert_array_equal(dataset["bid"][:50], block["bid"])
    case = load_case(small_case)
    for seen in (observe(day_of(block, i), "", outages_known=True) for i in range(50)):
        assert check_schedule(case, seen.day, seen.generation) == []


def flip_a_byte(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (
            lambda s: shutil.rmtree(s / "generation/c/1"),
            "days 64-127: the chunk of generation is missing",
        ),
        (lambda s: flip_a_byte(s / "load/c/2/0/0"), "days 128-139: load is unreadable"),
        (lambda s: shutil.copy(s / "bid/c/0/0", s / "bid/c/2/0"), "days 128-139: wrong checksum"),
        (lambda s: (s / "checksum/c/2").unlink(), "days 128-139: not simulated yet"),
        (lambda s: (s / "bid/zarr.json").write_text("{"), "days 0-63: bid is unreadable"),
    ],
)
def test_damage_is_named_never_read_and_repaired(simulate, original, damage, message):
    damage(Path("days.zarr"))
    assert f"days.zarr: {message}" in run("verify", "days.zarr", fails=True)
    with pytest.raises(UcinferError, match=message):
        Store("days.zarr").read()
    simulate()
    assert contents("days.zarr") == contents(original)
    assert "all whole" in run("verify", "days.zarr")


@pytest.mark.parametrize(
    "change", [["--seed", 1], ["--solver", "highs"], ["--search-width", 4], ["--prices"]]
)
def test_other_settings_never_reuse_a_store(simulate, original, change):
    assert "days.zarr: made with" in simulate(*change, fails=True)
    assert contents("days.zarr") == contents(original)


def test_another_case_or_a_foreign_folder_is_refused(simulate):
    assert "made for case" in run("simulate", "--days", 2, "--out", "days.zarr", fails=True)
    Path("notes").mkdir()
    Path("notes/draft.partial").write_text("mine")
    assert "not a ucinfer store" in simulate("--out", "notes", fails=True)
    assert Path("notes/draft.partial").read_text() == "mine"


def test_a_newer_format_and_a_pickling_codec_are_refused(simulate):
    array = Path("days.zarr/bid/zarr.json")
    array.write_text(array.read_text().replace('"crc32c"', '"numcodecs.pickle"'))
    assert "bid is unreadable (ValueError)" in run("verify", "days.zarr", fails=True)
    root = json.loads(Path("days.zarr/zarr.json").read_text())
    root["attributes"]["format_version"] = 3
    Path("days.zarr/zarr.json").write_text(json.dumps(root))
    assert "store format 3 is newer" in run("verify", "days.zarr", fails=True)


def test_a_day_depends_on_its_seed_split_and_number_alone():
    case = three_units()
    whole = simulate_days(case, SystemRecipe(initial_state="varied"), range(8))
    part = simulate_days(case, SystemRecipe(initial_state="varied"), range(4, 8))
    np.testing.assert_array_equal(whole["generation"][4:], part["generation"])
    np.testing.assert_array_equal(whole["initial_mw"][1::2], whole["generation"][::2, -1])
    others = [SystemRecipe(split="validation"), SystemRecipe(split="test"), SystemRecipe(seed=1)]
    costs = [
        whole["marginal_cost"],
        *(simulate_days(case, r, range(8))["marginal_cost"] for r in others),
    ]
    assert len(np.unique(costs)) == np.size(costs)


def test_infeasible_days_are_redrawn_with_their_costs_kept():
    easy, hard = (
        simulate_days(three_units(unit_outage_rate=r), SystemRecipe(), range(30)) for r in (0, 0.5)
    )
    assert easy["redraws"].sum() == 0 < hard["redraws"].sum()
    np.testing.assert_array_equal(easy["bid"], hard["bid"])
    with pytest.raises(UcinferError, match="infeasible days in a row"):
        simulate_days(system(unit(), peak_mw=1000), SystemRecipe(), range(2))


def test_a_time_out_is_a_failure_not_a_day(rts24):
    recipe = SystemRecipe(solver=SolverSettings(name="highs", time_limit_s=1e-4))
    with pytest.raises(TaskFailure, match="day 0: highs failed or ran out of time"):
        simulate_days(rts24, recipe, range(2))


def test_a_day_stored_as_optimal_that_breaks_its_case_is_named_and_repaired(
    small_case, workers_here
):
    command = ["simulate", "--days", 4, "--solver", "highs", "--case", small_case, "--workers", 1]
    run(*command, "--out", "wrong.zarr")
    store = Store("wrong.zarr")
    block, fingerprint = store.read(), store.fingerprint()
    block["load"][2, 5] += 130
    simulator = SystemSimulator(load_case(small_case), SystemRecipe(solver={"name": "highs"}))
    StoreWriter(store.path, simulator, 4).write(range(4), block)
    assert "only if --case" in run("verify", "wrong.zarr")
    found = run("verify", "wrong.zarr", "--case", small_case, fails=True)
    assert "day 2 breaks the balance rule of system by 130" in found
    assert "4 simulated now" in run(*command, "--out", "wrong.zarr")
    assert fingerprint in run("verify", "wrong.zarr", "--case", small_case)
