"""Simulated plants of a technology, their markups, and the analysts who know of them."""

import hashlib

import numpy as np
import pytest

from ucinfer.plant.kinds import KINDS
from ucinfer.plant.record import PlantRecord
from ucinfer.plant.simulator.beliefs import knowledge_of
from ucinfer.plant.simulator.machine import MACHINES, Machine
from ucinfer.plant.simulator.markups import Markup
from ucinfer.plant.simulator.operation import operate
from ucinfer.plant.simulator.output_level import Residual
from ucinfer.plant.simulator.recipe import (
    OF_TECHNOLOGIES,
    WITH_TECHNOLOGIES,
    Ingredients,
    PlantRecipe,
)
from ucinfer.plant.simulator.signals import exact_signals
from ucinfer.plant.simulator.simulator import PlantSimulator
from ucinfer.plant.simulator.straying import no_duties
from ucinfer.plant.simulator.technologies import SHARES, TECHNOLOGIES


def draw(count, days=10, **ingredients):
    recipe = PlantRecipe(revision=WITH_TECHNOLOGIES, record_days=days, ingredients=ingredients)
    return PlantSimulator(recipe).draw(range(count))


def test_revision_1_keeps_the_name_that_release_0_3_gave_its_stores():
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
