"""What a plant's output shows without any model: its range, its starts and its hours on."""

import numpy as np

from ucinfer.arrays import Bools, Floats, Ints
from ucinfer.readers.plants.record import hours_run, spell_lengths

SHOWN = ("hours_on", "min_mw", "max_mw", "starts")


def starts(output: Floats) -> Bools:
    """The hours on that follow an hour known to be off."""
    return _starts(output, hours_run(output))


def shown_overall(output: Floats) -> dict[str, float]:
    """The values of SHOWN, for `output` (hours,) in MW.

    `min_mw` passes over each run's first and last hour, and the lowest 2 % of the other hours on.
    """
    on = hours_run(output)
    # A run's first and last hours are often only partly on.
    inner = on & np.append(True, on[:-1]) & np.append(on[1:], True)
    steady = np.sort(output[inner if inner.any() else on])
    return {
        "hours_on": int(on.sum()),
        "min_mw": steady[len(steady) // 50] if on.any() else np.nan,
        "max_mw": output[on].max() if on.any() else np.nan,
        "starts": int(_starts(output, on).sum()),
    }


def read_off_limits(output: Floats) -> dict[str, float]:
    """The tightest limits that `output` (hours,) keeps to: its usual lowest output, its largest
    step while on, and its shortest whole run and stop. NaN where it shows none."""
    on = hours_run(output)
    runs, stops = spell_lengths(on, ~np.isnan(output))
    steps = np.abs(np.diff(np.where(on, output, np.nan)))
    return {
        "minimum_mw": shown_overall(output)["min_mw"],
        "ramp_mw": np.fmax.reduce(steps, initial=np.nan),
        "min_up_h": np.fmin.reduce(runs, initial=np.nan),
        "min_down_h": np.fmin.reduce(stops, initial=np.nan),
    }


def shown_by_day(output: Floats, day: Ints, days: int) -> dict[str, Floats | Ints]:
    """The values of SHOWN, each (days,), with `min_mw` the lowest output of an hour on. `day`
    gives each hour's day."""
    on = hours_run(output)
    lowest, highest = np.full((2, days), np.nan)
    np.fmin.at(lowest, day[on], output[on])
    np.fmax.at(highest, day[on], output[on])
    return {
        "hours_on": np.bincount(day[on], minlength=days),
        "min_mw": lowest,
        "max_mw": highest,
        "starts": np.bincount(day[_starts(output, on)], minlength=days),
    }


def _starts(output: Floats, on: Bools) -> Bools:
    return on & np.append(False, (~on & ~np.isnan(output))[:-1])
