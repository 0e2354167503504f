import importlib
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest

from ucinfer.plant import simulator as plant
from ucinfer.plant.simulator.dice import Dice
from ucinfer.plant.simulator.excerpts import excerpts, random_excerpts
from ucinfer.plant.simulator.recipe import (
    OF_PHYSICS,
    OF_TECHNOLOGIES,
    WITH_PHYSICS,
    Ingredients,
    PlantRecipe,
)
from ucinfer.plant.simulator.simulator import PlantSimulator

NAMES = list(Ingredients.model_fields)


def draw(numbers, days=10, **recipe):
    return PlantSimulator(PlantRecipe(record_days=days, **recipe)).draw(numbers)


def test_a_record_depends_only_on_its_seed_split_and_number():
    whole = draw(range(6))
    np.testing.assert_equal(draw(range(4, 6)), {k: v[4:] for k, v in whole.items()})
    for other in ({"seed": 1}, {"split": "test"}):
        assert not np.isin(draw(range(6), **other)["startup_cost"], whole["startup_cost"]).any()


@pytest.mark.parametrize("days", [1, 2, 30])
@pytest.mark.filterwarnings("error")
def test_records_are_finite_and_in_range(days):
    block = draw(range(300), days)
    assert all(np.isfinite(block[name]).all() for name in ("output", "price", "daily_cost"))
    assert 0 <= block["output"].min() <= block["output"].max() < 1.4
    burns = ~np.isnan(block["heat_rate"])
    assert 0.3 < burns.mean() < 0.7
    assert (block["fuel"][burns] > 0).all()
    assert np.isnan(block["fuel"][~burns]).all()


@pytest.mark.parametrize("name", [name for name in NAMES if name not in OF_TECHNOLOGIES])
def test_each_ingredient_changes_the_records(name):
    revision = WITH_PHYSICS if name in OF_PHYSICS else 1
    off, on = (draw(range(24), revision=revision, ingredients={name: chance}) for chance in (0, 1))
    assert any(not np.array_equal(off[k], on[k], equal_nan=True) for k in off)


def test_each_ingredient_is_a_documented_function():
    found = (
        importlib.import_module(m.name)
        for m in pkgutil.iter_modules(plant.__path__, f"{plant.__name__}.")
    )
    functions = {name: value for module in found for name, value in vars(module).items()}
    assert all(functions[name].__doc__ for name in NAMES)
    manual = (Path(__file__).parents[2] / "docs" / "plant-model.md").read_text()
    listed = dict(re.findall(r"^\| `(\w+)` \| ([\d.]+) \|", manual, re.MULTILINE))
    assert {name: float(chance) for name, chance in listed.items()} == dict(Ingredients())


def test_without_ingredients_a_plant_is_at_full_output_only_above_its_cost():
    block = draw(range(100), ingredients=dict.fromkeys(NAMES, 0))
    margin = block["price"] - block["daily_cost"][..., None]
    flexible = block["startup_cost"] < 0.015
    assert flexible.sum() > 5
    np.testing.assert_array_equal(block["output"][flexible], margin[flexible] > 0)
    # Any plant could have stayed off and earned nothing.
    on = block["output"].reshape(100, -1) > 0
    starts = (on[:, 1:] & ~on[:, :-1]).sum(axis=1) * ~flexible
    profit = (margin * block["output"]).sum(axis=(1, 2)) - starts * block["startup_cost"]
    assert profit.min() > -0.05
    assert starts.sum() > 50


def test_spells_have_their_share_and_length():
    spells = Dice(np.random.default_rng(0), Ingredients(), 1).spells(200_000, 0.2, 10)
    assert spells.mean() == pytest.approx(0.2, abs=0.01)
    assert spells.sum() / (spells[1:] & ~spells[:-1]).sum() == pytest.approx(10, rel=0.05)


def test_an_excerpt_carries_the_truth_of_its_own_days():
    records = draw(range(1), days=5)
    records["daily_cost"][0] = [1, 2, 3, 4, 50]
    records["output"][0] = np.array([1, 0, 1, 0, 1])[:, None]
    block = excerpts(records, np.array([5]), np.random.default_rng(0))
    assert block["truth"][0]["marginal_cost"] == 3
    for seed in range(5):
        block = excerpts(records, np.array([2]), np.random.default_rng(seed))
        first = block["first_day"][0]
        assert block["truth"][0]["marginal_cost"] == [1, 3, 3, 50][first]
        np.testing.assert_array_equal(block["record"][0].price, records["price"][0, first:][:2])


def test_augmentation_hides_but_never_alters():
    records = draw(range(200), days=30)
    block = random_excerpts(records, np.random.default_rng(0))
    hidden = 0
    for k, (record, truth) in enumerate(zip(block["record"], block["truth"], strict=True)):
        days = slice(block["first_day"][k], block["first_day"][k] + record.days)
        known = ~np.isnan(record.price)
        np.testing.assert_array_equal(record.price[known], records["price"][k, days][known])
        np.testing.assert_array_equal(truth["daily_cost"], records["daily_cost"][k, days])
        assert np.isnan(truth["heat_rate"]) == np.isnan(record.fuel).all()
        hidden += not known.all()
    assert 5 < hidden < 50
