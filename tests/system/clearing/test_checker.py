"""The checker, on schedules that each break one rule by a known amount."""

import numpy as np
import pytest
from systems import day_for, system, unit

from ucinfer.system.clearing.checker import Violation, check_schedule


@pytest.mark.parametrize(
    ("limits", "output", "expected"),
    [
        ({}, [10, 4], ("minimum output", 1, 6)),
        ({}, [10, 103], ("maximum output", 1, 3)),
        ({"up": 20}, [30, 55], ("ramp up", 1, 5)),
        ({"down": 20}, [50, 25], ("ramp down", 1, 5)),
        ({"initial": 0}, [0, 15], ("start-up output", 1, 5)),
        ({}, [15, 0], ("shut-down output", 1, 5)),
        ({"down": 20, "initial": 32}, [0, 0], ("shut-down output", 0, 2)),
        ({"min_up": 3, "initial": 0}, [10, 10, 0], ("minimum up time", 0, 1)),
        ({"min_down": 3}, [10, 0, 10], ("minimum down time", 1, 2)),
    ],
)
def test_each_broken_rule_is_named(limits, output, expected):
    case = system(unit(**limits))
    rule, hour, excess = expected
    found = check_schedule(case, day_for(case, output), np.array(output, float)[:, None])
    assert found == [Violation(rule, "A", hour, excess)]


def test_outages_balance_lines_and_islands():
    case = system(unit(), lines=[(0, 1, 0.1, 40)], shares=(0.5, 0.5))

    def rules(load, output, **outages):
        found = check_schedule(case, day_for(case, [load], **outages), np.array([[output]]))
        return sorted((v.rule, v.element, round(v.excess, 6)) for v in found)

    assert rules(80, 80.0) == []
    assert rules(80, 80.0, units_out=[0]) == [("outage", "A", 80)]
    assert rules(60, 62.0) == [("balance", "system", 2)]
    assert rules(90, 90.0) == [("line limit", "L0", 5)]
    assert rules(80, 40.0, lines_out=[0]) == [("balance", "island of bus 2", 40)]
