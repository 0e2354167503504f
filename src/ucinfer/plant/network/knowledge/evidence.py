"""What a record shows of a plant's limits and its kind, counted without any network.

Output is in units of the plant's full output.
"""

import numpy as np

from ucinfer.arrays import HOURS, Bools, Floats
from ucinfer.plant.network.knowledge.quantities import QUANTITIES
from ucinfer.readers.plants.record import ON_SHARE, spell_lengths

SUMMARIES = 20
# Three samples with six counts each, and six measures of nearness to the value read off.
EVIDENCE = 3 * 6 + 6
# Further edges, as shares of the value read off the schedule, which is often the exact limit.
# The innermost bin is as wide as the rounding of stored output.
_AROUND = np.array([0.85, 0.93, 0.98, 0.996, 1, 1, 1.004, 1.02, 1.07])
_ROUNDING = np.array([0, 0, 0, 0, -1, 1, 0, 0, 0])


def limit_evidence(output: Floats) -> dict[str, tuple[Floats, Floats]]:
    """For each of LIMITS, the edges of its bins and (bins, EVIDENCE). `output` is (days, 24)."""
    hourly = output.ravel()
    on = hourly > ON_SHARE
    steady = on & np.append(True, on[:-1]) & np.append(on[1:], True)
    level = np.where(steady, hourly, np.nan)
    steps = np.abs(np.diff(np.where(on, hourly, np.nan), prepend=np.nan))
    calm = np.abs(np.diff(level, prepend=np.nan))
    lowest = np.fmin.reduce(level.reshape(-1, HOURS), axis=1)
    steepest = np.fmax.reduce(calm.reshape(-1, HOURS), axis=1)
    runs, stops = spell_lengths(on, ~np.isnan(hourly))
    samples = {
        "minimum_mw": (level, lowest, hourly[on & ~steady]),
        "ramp_mw": (calm, steepest, steps),
        "min_up_h": (runs, runs[:0], stops),
        "min_down_h": (stops, stops[:0], runs),
    }
    found = {}
    for name, parts in samples.items():
        first, *_ = ordered = [np.sort(part[~np.isnan(part)]) for part in parts]
        edges = QUANTITIES[name].edges
        assert edges is not None
        read_off = first[-1 if name == "ramp_mw" else len(first) // 50] if len(first) else 0.5
        read_off = max(read_off, 0.025)
        if not QUANTITIES[name].whole:
            rounding = 2e-4 if name == "ramp_mw" else 3.3e-4 * read_off
            around = read_off * _AROUND + rounding * _ROUNDING
            edges = np.sort(np.append(edges, np.minimum(around, 1)))
        counts = [column for sample in ordered for column in _counts(sample, edges)]
        distance = np.log(np.maximum(edges[1:] + edges[:-1], 0.01) / 2 / read_off)
        near = [np.exp(-np.square(distance / width)) for width in (0.001, 0.01, 0.04, 0.2)]
        # The narrowest bin needs the largest density.
        near[0] *= 4
        sides = [np.tanh(30 * distance), np.tanh(2 * distance)]
        found[name] = edges, np.stack([*counts, *near, *sides], axis=-1)
    return found


def _counts(ordered: Floats, edges: Floats) -> list[Floats]:
    """How much of a sorted sample lies in, below and above each bin."""
    passed = np.searchsorted(ordered, edges)
    inside, below, above = np.diff(passed), passed[:-1], len(ordered) - passed[1:]
    widths = np.diff(edges)
    density = inside / max(len(ordered), 1) * widths.mean() / np.maximum(widths, 1e-3)
    logs = [np.log1p(count) / 3 for count in (inside, below, above)]
    return [*logs, np.log1p(10 * density) / 2, (below > 0).astype(float), (above > 0).astype(float)]


def summaries(output: Floats, price: Floats) -> Floats:
    """(SUMMARIES,) of a whole record, (days, 24), with prices in usual prices."""
    known = ~np.isnan(output + price)
    if not known.any():
        return np.zeros(SUMMARIES)
    given, paid = (_centred(values, known) for values in (output, np.clip(price, -1, 3)))
    by_hour = [values.sum(axis=0) / known.sum(axis=0).clip(1) for values in (given, paid)]
    unusual = [(v - usual) * known for v, usual in zip((given, paid), by_hour, strict=True)]
    by_day = [values.mean(axis=1, keepdims=True) for values in unusual]
    on = known & (output > ON_SHARE)
    top = known & (output > 0.93)
    pairs = [
        (given, paid),
        unusual,
        by_day,
        [(v - mean) * known for v, mean in zip(unusual, by_day, strict=True)],
        [(_centred(values, on)) for values in (output, paid)],
        (given[1:], given[:-1]),
        (given.ravel()[1:], given.ravel()[:-1]),
    ]
    shares = np.array([on.sum(), top.sum(), output[known].sum()]) / known.sum()
    return np.array(
        [
            *(2 * _correlation(*pair) for pair in pairs),
            *(2 * shares),
            np.log1p(on.sum()) / 4,
            np.log1p((on.ravel()[1:] & ~on.ravel()[:-1]).sum()) / 2,
            np.log(known.sum()) / 4,
            2 * on.any(axis=1).mean(),
            2 * np.mean(~on.any(axis=0)),
            by_hour[0].std() / (given.std() + 0.01),
            3 * np.sqrt(_centred(output, on).std()),
            3 * paid.std(),
            *(2 * paid[hours].sum() / (hours.sum() + 1) for hours in (on, known & ~top)),
        ]
    )


def _centred(values: Floats, where: Bools) -> Floats:
    return np.where(where, values - values[where].sum() / max(where.sum(), 1), 0)


def _correlation(first: Floats, second: Floats) -> float:
    """Of centred values; near 0 where either hardly varies."""
    sizes = [np.square(values).sum() + 1e-4 * values.size + 1e-9 for values in (first, second)]
    return float((first * second).sum() / np.sqrt(sizes[0] * sizes[1]))
