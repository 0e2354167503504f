"""Times whole commands as a user waits for them, in turn with another checkout or commit.

Run it on an idle machine. Both sides run on this interpreter's packages, with all cores, in a
temporary folder. "Nothing compiled" is an empty NUMBA_CACHE_DIR; any other command first runs once
untimed.
"""

import argparse
import compileall
import hashlib
import io
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

from experiments.common import publish, run_script
from ucinfer import shipped
from ucinfer.errors import UcinferError

ROOT = Path(__file__).resolve().parents[2]


class Command(NamedTuple):
    """It is given `--out out`. `results` is the pattern of the files that should not change."""

    title: str
    arguments: list[str]
    is_cold: bool = False
    results: str = "summary.csv"


class Timing(NamedTuple):
    wall_s: float
    cpu_s: float
    results: str


def infer(folder: Path, *tables: str) -> list[str]:
    flags = [f"--{name}={folder / name}.csv" for name in tables]
    return ["infer", str(folder / "schedule.csv"), *flags]


def commands(new_york: Path) -> dict[str, Command]:
    one_day = infer(shipped.EXAMPLES / "one-day")
    fourteen = infer(shipped.EXAMPLES / "fourteen-days", "load", "outages")
    year = [*infer(new_york, "prices", "plants", "fuel"), "--no-predictive-check"]
    simulate = ["simulate", "--days", "64"]
    return {
        "simulate": Command("`simulate --days 64`, nothing compiled", simulate, True, "*/c/**/*"),
        "fourteen-days-cold": Command("`infer`, fourteen days, nothing compiled", fourteen, True),
        "one-day": Command("`infer`, one day, with its check", one_day),
        "new-york": Command("`infer`, New York's year, `--no-predictive-check`", year),
        "fourteen-days": Command("`infer`, fourteen days", fourteen),
        "one-day-cold": Command("`infer`, one day, nothing compiled", one_day, True),
        "one-day-unchecked": Command(
            "`infer`, one day, `--no-predictive-check`", [*one_day, "--no-predictive-check"]
        ),
    }


def checkout(name: str, scratch: Path) -> Path:
    """The folder `name`, or else that commit of this repository, unpacked in `scratch`."""
    if (Path(name) / "src" / "ucinfer").is_dir():
        return Path(name).resolve()
    archive = ["git", "-C", str(ROOT), "archive", "--end-of-options", name]
    packed = subprocess.run(archive, capture_output=True)
    if packed.returncode:
        raise UcinferError(f"{name}: neither a checkout of ucinfer nor a commit of this one")
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as files:
        files.extractall(scratch / "commit", filter="data")
    return scratch / "commit"


def run_once(command: Command, source: Path, compiled: Path) -> Timing:
    """`source` is a checkout, and `compiled` keeps its compiled code unless the command is cold."""
    with tempfile.TemporaryDirectory() as folder:
        environment = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
        environment["PYTHONPATH"] = str(source / "src")
        environment["NUMBA_CACHE_DIR"] = f"{folder}/compiled" if command.is_cold else str(compiled)
        arguments = [sys.executable, "-m", "ucinfer", *command.arguments, "--out", "out"]
        began, cpu_before = time.perf_counter(), children_cpu_s()
        ended = subprocess.run(arguments, capture_output=True, cwd=folder, env=environment)
        wall_s, cpu_s = time.perf_counter() - began, children_cpu_s() - cpu_before
        if ended.returncode:
            raise UcinferError(f"{source}: {command.title} failed: {ended.stderr.decode()[-500:]}")
        files = sorted(path for path in Path(folder, "out").glob(command.results) if path.is_file())
        if not files:
            raise UcinferError(f"{source}: {command.title} wrote no {command.results}")
        results = hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
    return Timing(wall_s, cpu_s, results)


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(command: Command, sides: list[Path], repeats: int, scratch: Path) -> dict[str, object]:
    """One row of medians. The first side is this checkout."""
    timings: list[list[Timing]] = [[] for _ in sides]
    for repeat in range(0 if command.is_cold else -1, repeats):
        for k, source in enumerate(sides):
            timing = run_once(command, source, scratch / f"compiled-{k}")
            print(f"{command.title}, {source}: {timing.wall_s:.1f} s", file=sys.stderr)
            if repeat >= 0:
                timings[k].append(timing)
    wall = [median(timing.wall_s for timing in side) for side in timings]
    cpu = [median(timing.cpu_s for timing in side) for side in timings]
    row: dict[str, object] = {"command": command.title, "seconds": f"{wall[0]:.1f}"}
    if len(sides) == 1:
        return row
    same = len({timing.results for side in timings for timing in side}) == 1
    return row | {
        "the other's": f"{wall[1]:.1f}",
        "ratio": f"{wall[0] / wall[1]:.2f}",
        "ratio of CPU time": f"{cpu[0] / cpu[1]:.2f}",
        "results": "identical" if same else "differ",
    }


def main() -> None:
    names = list(commands(Path()))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", help="another checkout's folder, or a commit")
    parser.add_argument("--new-york", type=Path, help="folder of schedule, prices, plants and fuel")
    parser.add_argument("--commands", nargs="+", choices=names, help="default: all that can run")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    chosen = args.commands or [name for name in names if name != "new-york" or args.new_york]
    if args.repeats < 1:
        raise UcinferError("--repeats: must be at least 1")
    if "new-york" in chosen and not (args.new_york and (args.new_york / "schedule.csv").is_file()):
        raise UcinferError(f"--new-york {args.new_york or 'FOLDER'}: needs a schedule.csv there")
    known = commands((args.new_york or Path()).resolve())
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        sides = [ROOT, checkout(args.against, scratch)] if args.against else [ROOT]
        for side in sides:
            # As an install does. Python may be set to keep no bytecode itself.
            compileall.compile_dir(side / "src", quiet=1)
        rows = [measure(known[name], sides, args.repeats, scratch) for name in chosen]
    other = f", in turn with {args.against}" if args.against else ""
    publish("commands", rows, f"Medians of {args.repeats}{other}.")


if __name__ == "__main__":
    run_script(main)
