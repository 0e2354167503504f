"""Cutting plants' records into windows of three weeks, as the network takes them.

Money is divided by the usual price, and output by the plant's full output. So the
network sees the same numbers in any currency, and for a plant of any size.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ucinfer.arrays import HOURS, Floats, Ints
from ucinfer.bnpe.simulator import Block
from ucinfer.plant.network import bins
from ucinfer.plant.network.cell_features import MARKS, cell_features, mark_hours
from ucinfer.plant.network.traits import traits
from ucinfer.readers.plants.record import ON_SHARE, PlantRecord, full_output, usual_price

WINDOW_DAYS = 21
DAY_FEATURES = 3 * HOURS + MARKS + 16
BIN_FEATURES = 5
# Evidence from more windows than a simulated record has is not trusted to narrow the answer.
_MOST_WINDOWS = 8


@dataclass(frozen=True, eq=False)
class Windows:
    """One record's windows. `day` is (windows, WINDOW_DAYS), past the record's end if it is short.

    Each window has its own usual price (`window_prices`) and `edges`. `usual_price` and
    `record_edges` are the whole record's. `fuel` is the median fuel price.
    """

    record: PlantRecord
    day: Ints
    window_prices: Floats
    edges: Floats
    usual_price: float
    record_edges: Floats
    fuel: float
    size_mw: float


def cut(record: PlantRecord, starts: Ints | None = None) -> Windows:
    """The record as windows that begin on the days `starts`, each with its own scale and bins.

    By default they are the fewest evenly spaced windows that hold every day. A window's usual price
    is at least a quarter of the record's. Some price must be known and not zero.
    """
    if starts is None:
        count = -(-record.days // WINDOW_DAYS)
        starts = np.linspace(0, max(0, record.days - WINDOW_DAYS), count).round().astype(int)
    usual = usual_price(record.price) or 1.0
    prices = [record.price[start : start + WINDOW_DAYS] for start in starts]
    prices = [record.price if np.isnan(price).all() else price for price in prices]
    scales = np.array([max(usual_price(price), usual / 4) for price in prices])
    edges = np.stack([bins.cost_edges(*pair) for pair in zip(prices, scales, strict=True)])
    return Windows(
        record,
        starts[:, None] + np.arange(WINDOW_DAYS),
        scales,
        edges,
        usual,
        edges[0] if record.days <= WINDOW_DAYS else bins.cost_edges(record.price, usual),
        *_fuel_and_size(record),
    )


def cut_all(records: Sequence[PlantRecord]) -> list[Windows]:
    """Each one's `cut`. A record with the prices of the one before shares its scales and bins."""
    cuts: list[Windows] = []
    for record in records:
        if cuts and np.array_equal(record.price, cuts[-1].record.price, equal_nan=True):
            fuel, size_mw = _fuel_and_size(record)
            cuts.append(replace(cuts[-1], record=record, fuel=fuel, size_mw=size_mw))
        else:
            cuts.append(cut(record))
    return cuts


def _fuel_and_size(record: PlantRecord) -> tuple[float, float]:
    fuel = record.fuel[~np.isnan(record.fuel)]
    size_mw = full_output(record.output) or record.max_mw
    return float(np.median(fuel)) if len(fuel) else np.nan, size_mw


def inputs(plants: Sequence[Windows]) -> Block:
    """The network's inputs. Axis 0 runs over all plants' windows, unless it is said to be plants.

        cells               (days, bins, CELL_FEATURES)
        days, bins          (days, DAY_FEATURES) and (bins, BIN_FEATURES)
        present, ran        (days,): the day is in the record; the plant ran on it
        known, owner        the share of hours with both output and a price; the plant's position
        to_record           (2, bins): where the record's bins lie among the window's
        from_record         (2, bins): where the window's bins lie among the record's
        record_edge_places  (bins + 1,): where the record's edges lie among the window's
        record_bins         (plants, bins, BIN_FEATURES)
        traits              (plants, len(TRAITS))

    Places are fractional indices. The axis of 2 is the two ways of `Pooling.on_record_grid`.
    """
    parts = [_scaled(plant) for plant in plants]
    block = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    output = block.pop("output")
    price = block.pop("price")
    edges = block.pop("edges")
    output_h, price_h = (values.reshape(len(values), -1) for values in (output, price))
    marks = mark_hours(output_h, price_h)
    return block | {
        "cells": cell_features(output_h, price_h, marks, edges),
        "days": _day_features(output, price, marks, block["days"]),
        "ran": (output > ON_SHARE).any(axis=2),
        "known": np.mean(~np.isnan(output_h + price_h), axis=1),
        "traits": np.stack([traits(plant.record, plant.usual_price) for plant in plants]),
        "owner": np.repeat(np.arange(len(plants)), [len(plant.day) for plant in plants]),
        "record_bins": np.stack(
            [_bin_features(p.record_edges, p.usual_price, p.usual_price) for p in plants]
        ),
    }


def targets(plant: Windows, truth: Block) -> Block:
    """The bin of each true value, or -1 where there is none: (windows, days) by day, else (1,)."""
    daily = by_window(truth["daily_cost"], plant.day)
    return {
        "daily_cost": np.stack([bins.bin_of(*p) for p in zip(daily, plant.edges, strict=True)]),
        **{
            name: np.reshape(bins.bin_of(np.nan if np.isnan(edges[0]) else truth[name], edges), 1)
            for name, edges in plant_edges(plant).items()
        },
    }


def plant_edges(plant: Windows) -> dict[str, Floats]:
    """The edges of each quantity that a plant has once, in the user's units.

    NaN where the unit is unknown: without a fuel price, or the plant's size.
    """
    return {
        "marginal_cost": plant.record_edges,
        "startup_cost": bins.STARTUP_EDGES * plant.usual_price * plant.size_mw,
        "heat_rate": plant.record_edges / plant.fuel,
        "nonfuel_cost": bins.NONFUEL_EDGES
        * (np.nan if np.isnan(plant.fuel) else plant.usual_price),
        "ignores_prices": np.array([-0.5, 0.5, 1.5]),
    }


def by_window(values: Floats, day: Ints) -> Floats:
    """(days, ...) -> (windows, WINDOW_DAYS, ...), with NaN past the end."""
    taken = values[np.minimum(day, len(values) - 1)]
    taken[day >= len(values)] = np.nan
    return taken


def _scaled(plant: Windows) -> Block:
    record = plant.record
    scales = plant.window_prices
    size = plant.size_mw if plant.size_mw > 0 else 1.0
    fuel = np.nan_to_num(np.log(by_window(record.fuel, plant.day) / plant.fuel)).clip(-3, 3)
    level = np.log(scales / plant.usual_price)[:, None]
    present = plant.day < record.days
    window_fuel = fuel.sum(axis=1, keepdims=True) / present.sum(axis=1, keepdims=True)
    has_fuel = not np.isnan(plant.fuel)
    context = [
        present,
        3 * fuel,
        5 * (fuel - window_fuel) * present,
        2 * level,
        has_fuel,
        np.log(min(record.days / WINDOW_DAYS, _MOST_WINDOWS)) / 2,
        not np.isnan(record.max_mw),
        2 * np.nan_to_num(1 - min(size / record.max_mw, 1.0)),
    ]
    # Windows compare costs as they are, and as they would be at the record's usual price of fuel,
    # or else of power.
    own = bins.centres(plant.edges)
    views = np.stack([own, own / np.exp(window_fuel if has_fuel else level)], axis=1)
    common = bins.centres(plant.record_edges)
    steps = np.arange(bins.COST_BINS)
    to_record = [[np.interp(common, view, steps) for view in window] for window in views]
    return {
        "output": np.clip(by_window(record.output, plant.day) / size, 0, 1.2),
        "price": by_window(record.price, plant.day) / scales[:, None, None],
        "edges": plant.edges / scales[:, None],
        "days": np.stack(np.broadcast_arrays(*context), axis=-1),
        "present": present,
        "bins": _bin_features(plant.edges, scales[:, None], plant.usual_price),
        "to_record": np.array(to_record),
        "from_record": np.interp(views, common, steps),
        "record_edge_places": np.stack(
            [np.interp(plant.record_edges, e, np.arange(len(e))) for e in plant.edges]
        ),
    }


def _bin_features(edges: Floats, usual: Floats | float, record_usual: float) -> Floats:
    centre = bins.centres(edges)
    width = np.log(np.diff(edges) / usual)
    features = [
        np.arcsinh(3 * (centre / usual - 1)),
        np.arcsinh(3 * (centre / record_usual - 1)),
        np.clip(2 * centre / usual, -1, 1),
        edges[..., 1:] <= 0,
        width / 2 + 1.5,
    ]
    return np.stack(features, axis=-1)


def _day_features(output: Floats, price: Floats, marks: np.ndarray, context: Floats) -> Floats:
    """(windows, days, DAY_FEATURES): the day's hours as they are, and a few summaries."""
    price = np.arcsinh(3 * (np.clip(price, -20, 20) - 1))
    steps = np.nan_to_num(np.abs(np.diff(output)))
    top = np.fmax.reduce(output, axis=2)
    summaries = [
        2 * top,
        2 * np.fmin.reduce(output, axis=2),
        2 * np.fmin.reduce(np.where(output > ON_SHARE, output, np.nan), axis=2),
        2 * np.broadcast_to(np.fmax.reduce(top, axis=1, keepdims=True), top.shape),
        np.sqrt(steps.sum(axis=2)),
        2 * np.sqrt(steps.max(axis=2)),
        np.mean(np.minimum(steps / 0.002, 1), axis=2),
        np.sqrt(np.nan_to_num(np.abs(np.diff(price, 2))).mean(axis=2)),
    ]
    totals = np.sqrt(marks.reshape(*output.shape, MARKS).sum(axis=2)) / 2
    hours = [1.5 * output - 0.75, price / 2, np.isnan(output + price) / 2]
    return np.nan_to_num(np.concatenate([*hours, totals, np.stack(summaries, -1), context], -1))
