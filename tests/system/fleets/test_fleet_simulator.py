"""Random fleets: their days keep the rules, and what is shown of them is what was cleared."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import kstest, norm, uniform

from ucinfer.system.clearing.checker import check_schedule
from ucinfer.system.fleets.simulator.market import market_world
from ucinfer.system.fleets.simulator.observer import INPUTS, observe, with_other_costs
from ucinfer.system.fleets.simulator.operation import operate
from ucinfer.system.fleets.simulator.samples import FULL, FleetRecipe, unpacked
from ucinfer.system.fleets.simulator.simulator import FleetSimulator
from ucinfer.system.fleets.simulator.textbook import textbook_world
from ucinfer.system.fleets.simulator.world import spells
from ucinfer.system.market.case import State
from ucinfer.system.market.day import Day
from ucinfer.system.market.rules import hours_in_state


@pytest.fixture(scope="module")
def fleets():
    block = FleetSimulator(FleetRecipe(most_days=4)).draw(range(96))
    return [unpacked(block, k) for k in range(96)]


@pytest.mark.parametrize("draw", [textbook_world, market_world])
@pytest.mark.parametrize(("size", "count"), [(3, 8), (12, 12), (40, 1)])
def test_consecutive_days_keep_every_units_rules(draw, size, count):
    days = 0
    for seed in range(count):
        world, _ = draw(np.random.default_rng(seed), size, 5)
        case, state = world.case, world.case.units.state
        for cleared in operate(world, 4, search_width=16):
            load = cleared.output.sum(axis=1, keepdims=True) * case.load_share
            day = Day(load, cleared.available, np.ones(len(case.lines), bool), *state)
            broken = {v.rule for v in check_schedule(case, day, cleared.output, 0.01)}
            # A line may be out, or lifted on a day that has no schedule otherwise.
            assert broken <= {"line limit"}
            hours = hours_in_state(cleared.output, *state) if world.owes_time else None
            state, days = State.of(cleared.output[-1], hours), days + 1
    assert days >= 0.8 * 4 * count


def test_a_unit_between_its_limits_sets_the_price_at_its_bus_to_one_of_its_bids():
    checked = congested = 0
    for seed in range(30):
        world, _ = market_world(np.random.default_rng(seed), 10, 2)
        units = world.case.units
        fast = units.max_mw * 1e3
        free = replace(units, ramp_up_mw=fast, ramp_down_mw=fast, startup_mw=fast, shutdown_mw=fast)
        (cleared,) = operate(replace(world, case=replace(world.case, units=free)), 1, 16)
        congested += np.ptp(cleared.price, axis=1).max() > 0.01
        filled = (cleared.output - units.min_mw) / (units.max_mw - units.min_mw) * world.blocks
        for hour, j in np.argwhere((filled > 0) & (np.abs(filled - np.rint(filled)) > 0.01)):
            step = np.linspace(-1, 1, world.blocks)[int(filled[hour, j])]
            bid = world.bid[0, j] * (1 + world.rise[j] * step)
            assert cleared.price[hour, units.bus[j]] == pytest.approx(bid)
            checked += 1
    assert checked > 300
    assert congested


def test_a_fleet_depends_only_on_its_number_and_its_split(fleets):
    again = unpacked(FleetSimulator(FleetRecipe(most_days=4)).draw(range(5, 7)), 0)
    np.testing.assert_equal(again, fleets[5])
    test = FleetSimulator(FleetRecipe(most_days=4, split="test")).draw(range(5, 7))
    assert test["max_mw"][0, 0] != fleets[5]["max_mw"][0]


def test_fleets_are_small_and_large_tidy_and_messy(fleets):
    units, mess = (np.array([fleet[name] for fleet in fleets]) for name in ("units", "mess"))
    assert units.min() <= 4
    assert units.max() >= 40
    assert set(np.sign(mess)) == {-1, 0, 1}
    for fleet in fleets:
        assert not fleet["output"][~fleet["available"]].any()
        assert all(np.isfinite(values).all() for values in fleet.values())


def test_redrawn_marginal_costs_keep_the_papers_prior_and_the_bids_noise():
    rng = np.random.default_rng(0)
    cost = rng.uniform(10, 50, 4000)
    bid = rng.normal(cost, 2.5, (3, 4000))
    fleet = {"mess": -1, "days": 3, "bid_noise": 2.5, "bid": bid, "cost": np.tile(cost, (3, 1))}
    other = with_other_costs(fleet | {"bounds": np.tile([10, 50, 0, 1], (4000, 1))}, rng)["cost"]
    assert not np.allclose(other, cost, atol=1)
    assert kstest(other[0], uniform(10, 40).cdf).pvalue > 0.01
    assert kstest((bid - other)[0], norm(0, 2.5).cdf).pvalue > 0.01


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_fleet_whose_units_are_all_out_is_drawn_again():
    """This number first draws three units that are out on all their days, and a neighbour."""
    fleet = unpacked(FleetSimulator(FleetRecipe(split="test")).draw(range(1422, 1423)), 0)
    assert fleet["output"].any()
    assert np.isfinite(fleet["price"]).all()


def test_spells_last_and_hold_as_stated():
    state = spells(np.random.default_rng(0), np.full(400, 0.2), 5, 200)
    assert state.mean() == pytest.approx(0.2, abs=0.01)
    assert state[:-1].sum() / (state[:-1] & ~state[1:]).sum() == pytest.approx(5, rel=0.05)


def test_an_observer_gets_only_the_inputs_asked_for_and_a_level_only_through_them(fleets):
    rng = np.random.default_rng(0)
    for fleet in fleets:
        sight, costs, bid, _ = observe(fleet, rng, 2, set())
        assert [sight.price, sight.out, sight.max_mw, sight.limits, sight.kind] == [None] * 5
        assert sight.output.shape == (*bid.shape, 24) == (2, len(costs), 24)
        assert sight.has_level == sight.bounded
        np.testing.assert_allclose(sight.costs(sight.standardised(costs)), costs, atol=1e-3)
        told = observe(fleet, rng, 4, set(INPUTS)).sight
        assert told.has_level
        assert told.price.shape == told.output.shape
        if fleet["mess"] == 0:
            seen = np.nansum(told.output) / (fleet["output"].sum(axis=2) @ fleet["max_mw"]).sum()
            assert 0.6 < seen * FULL < 1.02
