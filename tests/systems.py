"""Small systems, and ways to run the command, for all tests."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from click.testing import CliRunner

from ucinfer.cli.main import main
from ucinfer.system.market.case import Case, CaseSettings, Lines, Units
from ucinfer.system.market.day import Day
from ucinfer.system.market.prior import CasePrior

DATA = Path(__file__).parent / "data"
COMMAND = [sys.executable, "-m", "ucinfer"]


def unit(low=10, high=100, up=1000, down=1000, min_up=1, min_down=1, initial=10, bus=0):
    return bus, low, high, up, down, min_up, min_down, initial


def system(*units, lines=(), shares=(1.0,), rules=None, **settings):
    """`lines` are (from, to, reactance, limit), and `rules` the units' optional columns.

    Load follows one hump a day.
    """

    def columns(rows, types):
        return [np.array([row[k] for row in rows], dtype=kind) for k, kind in enumerate(types)]

    settings = CaseSettings(**settings)
    low, high = np.repeat([settings.marginal_cost, settings.startup_cost], len(units), axis=0).T
    unit_names = tuple("ABCDEFGHIJKLMNOPQRSTUVWXYZ"[: len(units)])
    return Case(
        Units(
            unit_names,
            *columns(units, [int, float, float, float, float, int, int, float]),
            **{name: np.array(values, float) for name, values in (rules or {}).items()},
        ),
        Lines(tuple(f"L{k}" for k in range(len(lines))), *columns(lines, [int, int, float, float])),
        tuple(str(n + 1) for n in range(len(shares))),
        np.array(shares),
        (0.65 - 0.3 * np.cos(np.arange(24) * np.pi / 12)).reshape(1, 1, 24),
        CasePrior(low.copy(), high.copy(), settings.startup_prior == "log"),
        settings,
    )


def three_units(**settings):
    units = (
        unit(20, 120, 60, 60, 3, 2, 50),
        unit(15, 100, 70, 70, 2, 2, 30),
        unit(10, 80, initial=0),
    )
    return system(*units, **{"peak_mw": 170, "startup_cost": (100, 3000)} | settings)


def day_for(case, load, units_out=(), lines_out=()):
    """`load` is per hour, spread by the case's shares, or per hour and bus."""
    load = np.array(load, dtype=float)
    return Day(
        load if load.ndim == 2 else load[:, None] * case.load_share,
        ~np.isin(np.arange(len(case.units)), units_out),
        ~np.isin(np.arange(len(case.lines)), lines_out),
        *case.units.state,
    )


def run(*arguments, fails=False):
    """The command's output, in this process. A failure must be a message, not a traceback."""
    result = CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)
    assert (result.exit_code != 0) == fails, result.output
    return result.output


def start(*arguments, **options):
    """The command as a process in a group of its own, with its output in ./output.txt."""
    with Path("output.txt").open("w") as log:
        command = [*COMMAND, *map(str, arguments)]
        return subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True, **options)


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.025)
    return value
