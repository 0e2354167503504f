"""The most profitable hours to be on, by dynamic programming."""

import numpy as np

from ucinfer.arrays import HOURS, Bools, Floats
from ucinfer.runtime.compiled import kernel

# An hour's profit that forces the plant on, or with a minus sign off.
FORCED = 1e5


@kernel
def best_commitment(
    profit: Floats, startup_cost: float, min_up_h: int, min_down_h: int, was_on: bool
) -> Bools:
    """The hours on, (hours,), that maximise their `profit` less `startup_cost` per start.

    A run or a stop lasts its minimum time, unless the horizon ends first. None is owed at the
    start. With U = `min_up_h` and D = `min_down_h`, backwards from value = 0 at the horizon:

        value[t, 0] = max(value[t + 1, 0], sum(profit[t : t + U]) - startup_cost + value[t + U, 1])
        value[t, 1] = max(profit[t] + value[t + 1, 1], value[t + D, 0])

    Invariant: `value[t, s]` is the best result of hours t onwards for a plant that is in state s (1
    for on) and free to leave it. `switch[t, s]` says that leaving is strictly better. A switch
    jumps over its minimum time, so the state needs no counter and the work is linear in the hours.
    """
    hours = len(profit)
    earned = np.zeros(hours + 1)
    for t in range(hours):
        earned[t + 1] = earned[t] + profit[t]
    value = np.zeros((hours + 1, 2))
    switch = np.zeros((hours, 2), np.bool_)
    for t in range(hours - 1, -1, -1):
        run_end = min(t + min_up_h, hours)
        start = earned[run_end] - earned[t] - startup_cost + value[run_end, 1]
        stop = value[min(t + min_down_h, hours), 0]
        stay_on = profit[t] + value[t + 1, 1]
        switch[t, 0] = start > value[t + 1, 0]
        switch[t, 1] = stop > stay_on
        value[t, 0] = max(start, value[t + 1, 0])
        value[t, 1] = max(stop, stay_on)

    on = np.zeros(hours, np.bool_)
    state = was_on
    free_at = 0
    for t in range(hours):
        if t >= free_at and switch[t, int(state)]:
            state = not state
            free_at = t + (min_up_h if state else min_down_h)
        on[t] = state
    return on


@kernel
def daily_commitment(
    profit: Floats,
    startup_cost: float,
    min_up_h: int,
    min_down_h: int,
    was_on: bool,
    lookahead_h: int,
) -> Bools:
    """`best_commitment` one day at a time: each midnight plans 24 + `lookahead_h` hours, and keeps
    the first 24.

    Invariant: the plant must stay in `state` until hour `free_at`, and no plan begins before that.
    So minimum times carry over midnight.
    """
    on = np.zeros(len(profit), np.bool_)
    state = was_on
    free_at = 0
    for midnight in range(0, len(profit), HOURS):
        first = max(midnight, free_at)
        ahead = profit[first : midnight + HOURS + lookahead_h]
        plan = best_commitment(ahead, startup_cost, min_up_h, min_down_h, state)
        for t in range(midnight, min(midnight + HOURS, len(profit))):
            if t >= first and plan[t - first] != state:
                state = not state
                free_at = t + (min_up_h if state else min_down_h)
            on[t] = state
    return on
