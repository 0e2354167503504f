"""Commitment against enumeration, and dispatch against closed forms."""

import itertools

import numpy as np
import pytest

from ucinfer.plant.simulator.commitment import FORCED, best_commitment, daily_commitment
from ucinfer.plant.simulator.output_level import Offer, Residual, best_output, within_ramps


def lawful(on, was_on, up, down):
    """Every spell that begins with a switch lasts its minimum, unless the horizon cuts it."""
    spells = [(state, len(list(hours))) for state, hours in itertools.groupby(on)]
    begun = spells[1:-1] if spells[0][0] == was_on else spells[:-1]
    return all(length >= (up if state else down) for state, length in begun)


def worth(on, was_on, profit, startup_cost):
    starts = sum(now and not before for before, now in itertools.pairwise([was_on, *on]))
    return profit[np.array(on)].sum() - startup_cost * starts


def test_commitment_is_the_best_of_all_schedules():
    rng = np.random.default_rng(0)
    schedules = list(itertools.product([False, True], repeat=9))
    for _ in range(150):
        profit = rng.normal(0, 1, 9)
        startup_cost = rng.exponential(0.7)
        up, down = map(int, rng.integers(1, 6, 2))
        was_on = bool(rng.integers(2))
        allowed = (on for on in schedules if lawful(on, was_on, up, down))
        best = max(worth(on, was_on, profit, startup_cost) for on in allowed)
        found = best_commitment(profit, startup_cost, up, down, was_on).tolist()
        assert lawful(found, was_on, up, down)
        assert worth(found, was_on, profit, startup_cost) == pytest.approx(best)


def test_committing_by_the_day_is_lawful_and_optimal_with_full_foresight():
    rng = np.random.default_rng(1)
    shortsighted = 0
    for _ in range(60):
        profit = np.repeat(rng.normal(0, 1, 24), 4)
        rules = (rng.exponential(3), int(rng.integers(1, 40)), int(rng.integers(1, 40)), False)
        best = worth(best_commitment(profit, *rules), False, profit, rules[0])
        far, near = (daily_commitment(profit, *rules, ahead).tolist() for ahead in (96, 0))
        assert lawful(near, False, *rules[1:3])
        assert worth(far, False, profit, rules[0]) == pytest.approx(best)
        shortsighted += worth(near, False, profit, rules[0]) < best - 1e-9
    assert shortsighted > 10


def test_forced_hours_are_obeyed():
    profit = np.array([5, -FORCED, 5, -9, FORCED, -9.0])
    assert best_commitment(profit, 1.0, 1, 1, False).tolist() == [1, 0, 1, 0, 1, 0]


def market(demand, stepped):
    """Rivals ask 10, 20 and 30 for a demand of 0, 1 and 2. The plant's full output is 1."""
    table = np.array([[0.0, 1, 2]]), np.array([[10.0, 20, 30]])
    return Residual(np.array(demand), *table, stepped, 1.0)


def at_cost(intercept, slope, minimum, blocks):
    return Offer(intercept, slope, minimum, blocks, 1.0, 0 * slope, 0 * slope)


def test_output_meets_a_sloping_price():
    """10 + 10 (demand - x) = 15 + 10 x."""
    offer = at_cost(np.full(3, 15.0), np.full(3, 10.0), 0.0, 0)
    output, price = best_output(market([0.3, 1.5, 3.0], False), offer)
    np.testing.assert_allclose(output, [0, 0.5, 1], atol=1e-3)
    np.testing.assert_allclose(price, [13, 20, 30], atol=0.02)


def test_a_marginal_plant_sets_the_price_to_its_bid():
    offer = at_cost(np.full(3, 25.0), np.zeros(3), 0.0, 0)
    output, price = best_output(market([0.8, 1.3, 2.5], True), offer)
    np.testing.assert_allclose(output, [0, 0.3, 1], atol=1e-3)
    assert price.tolist() == [20, 25, 30]


def test_output_rests_between_offer_blocks():
    """Above a minimum of 0.2, two blocks cost 14 and 26. The price is 20 throughout."""
    offer = at_cost(np.array([2.0]), np.array([30.0]), 0.2, 2)
    output, price = best_output(market([1.0], True)._replace(share=0.0), offer)
    assert (output[0], price[0]) == pytest.approx((0.6, 20), abs=1e-3)


def test_ramps_by_hand():
    on = np.array([0, 1, 1, 1, 1, 1, 1, 0], bool)
    expected = [0, 0.3, 0.7, 1, 1, 0.7, 0.3, 0]
    np.testing.assert_allclose(within_ramps(np.ones(8), on, 0.4, 0.3), expected)
