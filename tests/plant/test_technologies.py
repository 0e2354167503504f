"""Simulated plants of a technology, their markups, and the analysts who know of them."""

import hashlib
from dataclasses import replace

import numpy as np
import pytest

from ucinfer.errors import UcinferError
from ucinfer.plant.simulator.beliefs import knowledge_of
from ucinfer.plant.simulator.departures import brief_calls, no_duties, rationed_hours
from ucinfer.plant.simulator.dice import Dice
from ucinfer.plant.simulator.machine import MACHINES, Machine
from ucinfer.plant.simulator.markups import Markup
from ucinfer.plant.simulator.operation import operate
from ucinfer.plant.simulator.output_level import Residual, prices_at
from ucinfer.plant.simulator.recipe import (
    OF_TECHNOLOGIES,
    WITH_TECHNOLOGIES,
    Ingredients,
    PlantRecipe,
)
from ucinfer.plant.simulator.signals import exact_signals
from ucinfer.plant.simulator.simulator import PlantSimulator
from ucinfer.plant.simulator.supply import DEMAND_LEVELS, dear_sisters, draw_market
from ucinfer.plant.simulator.technologies import SHARES, TECHNOLOGIES
from ucinfer.readers.plants.kinds import KINDS
from ucinfer.readers.plants.record import PlantRecord


def draw(count, days=10, **ingredients):
    recipe = PlantRecipe(revision=WITH_TECHNOLOGIES, record_days=days, ingredients=ingredients)
    return PlantSimulator(recipe).draw(range(count))


def test_revision_1_keeps_the_released_name_of_its_stores():
    identity = str(PlantRecipe().identity()).encode()
    assert hashlib.md5(identity).hexdigest() == "e2b77957e0d2f34d1b99307181bf2407"


def test_the_tables_are_distributions_over_known_words():
    assert SHARES.sum() == pytest.approx(1)
    for technology in TECHNOLOGIES.values():
        assert sum(technology.called.values()) == pytest.approx(1)
        assert sum(weight for weight, _, _ in technology.cost) == pytest.approx(1)
        assert set(technology.odds) <= set(Ingredients.model_fields)
    assert {kind for t in TECHNOLOGIES.values() for kind in t.called} == set(KINDS)


@pytest.mark.parametrize("days", [1, 30])
@pytest.mark.filterwarnings("error")
def test_records_are_finite_and_offer_no_less_than_their_cost(days):
    block = draw(400, days)
    optional = {"fuel", "heat_rate", "nonfuel_cost", "least_chosen", "most_chosen"}
    assert all(np.isfinite(block[name]).all() for name in set(block) - optional)
    markup = block["daily_cost"] - block["production_cost"]
    assert markup.min() > -1e-5
    assert 0.1 < (np.median(markup, axis=1) > 1e-5).mean() < 0.4


@pytest.mark.parametrize("name", OF_TECHNOLOGIES)
def test_each_ingredient_changes_the_records(name):
    off, on = (draw(12, **{name: chance}) for chance in (0, 1))
    assert not np.array_equal(off["output"], on["output"])


def test_a_markup_on_the_top_of_the_range_by_hand():
    """It costs 1, and above half load asks 1.5, rising to 2.5 at full load."""
    price = np.array([0.5, 1.2, 2.0, 3.0] * 6)
    market = Residual(price, np.array([[0.0, 4]]), np.array([[0.0, 4]]), False, 0.0)
    markup = Markup(0.0, 0.5, 0.5, 2.0)
    machine = Machine(MACHINES["hydro"], 0, 0)
    signals = exact_signals(price, np.ones(1))
    given = operate(market, machine, np.ones(1), signals, no_duties(price), markup).output
    np.testing.assert_allclose(given[:4], [0, 0.5, 0.75, 1], atol=2e-3)
    assert markup.by_day(1) == pytest.approx(0.5)


def test_beliefs_err_by_their_stated_spread_and_kinds_are_seldom_wrong():
    rng = np.random.default_rng(0)
    record = PlantRecord(np.ones((1, 24)), np.ones((1, 24)), np.full(1, np.nan))
    truth = {"mean_production_cost": 2.0, "heat_rate": np.nan, "startup_cost": 1.0}
    truth["technology"] = list(TECHNOLOGIES).index("wind")
    known = [knowledge_of(record, truth, ["kind", "cost"], rng) for _ in range(3000)]
    errors = np.log([k.cost / 2 for k in known if k.spread == 0.25])
    assert errors.std() == pytest.approx(0.26, abs=0.03)
    assert (np.abs(errors) > 0.75).mean() > 0.005
    assert 0.01 < np.mean([k.kind != "wind" for k in known]) < 0.03
    assert all(np.isnan(k.startup_cost) for k in known)


def test_rationed_hours_keep_a_plant_that_would_always_run_to_the_peak():
    demand = np.tile(3 * np.cos((np.arange(24) - 17) * np.pi / 12), 60)
    duties = rationed_hours(Dice(np.random.default_rng(0), Ingredients(), 60), no_duties(demand))
    market = Residual(demand, *np.tile([[[-5.0, 5]], [[2, 2]]], (1, 60, 1)), False, 0.0)
    signals = exact_signals(np.full(len(demand), 2.0), np.ones(60))
    machine = Machine(MACHINES["turbine"], 0.5, 0.1)
    on = operate(market, machine, np.ones(60), signals, duties).output > 0
    np.testing.assert_array_equal(on, ~duties.held_off)
    assert on[17::24].mean() > 0.9 > 0.05 > on[5::24].mean()


def test_sisters_raise_only_the_tightest_hours_and_only_for_a_dear_plant():
    dice = Dice(np.random.default_rng(1), Ingredients(merit_order=0, own_effect=0), 168)
    market = replace(draw_market(dice), offers=np.ones((168, len(DEMAND_LEVELS))))
    cheap, dear = (dear_sisters(dice, market, np.full(168, cost)) for cost in (0.3, 5))
    np.testing.assert_array_equal(cheap.offers, market.offers)
    rivals = Residual(dear.demand, dear.quantities, dear.offers, True, 0.0)
    price = prices_at(rivals, np.zeros(dice.hours))
    assert 0 < np.mean(price > 1) < 0.06
    assert 4 <= price[price > 1].min() <= price.max() < 8


def test_a_plant_four_times_as_dear_is_called_a_quarter_as_often():
    def calls(cost):
        dices = [Dice(np.random.default_rng(k), Ingredients(), 168) for k in range(40)]
        return sum(
            brief_calls(d, no_duties(np.zeros(d.hours)), cost).must_be_on.sum() for d in dices
        )

    assert calls(4) / calls(1) == pytest.approx(0.25, abs=0.04)


def test_a_revision_that_is_no_longer_drawn_is_refused():
    with pytest.raises(UcinferError, match=r"revision 2 .* no longer drawn; use 3"):
        PlantSimulator(PlantRecipe(revision=2)).draw(range(1))
