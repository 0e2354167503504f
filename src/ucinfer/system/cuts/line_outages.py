"""What a schedule shows about the network: lines at their limit, and so lines out of service."""

from dataclasses import replace

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.system.clearing.power_flow import NetworkRows, network_rows
from ucinfer.system.market.case import Case
from ucinfer.system.market.day import Day, Observation

AT_LIMIT_MW = 0.05
# Trying each line in turn takes one matrix inversion per line.
MAX_TRIED_LINES = 100


def balanced_day(case: Case, observation: Observation) -> Day:
    """The day with its load moved, by the case's shares, to equal the schedule's total."""
    day = observation.day
    mismatch = observation.generation.sum(axis=1) - day.load.sum(axis=1)
    return replace(day, load=day.load + mismatch[:, None] * case.load_share)


def headroom(network: NetworkRows, generation: Floats) -> Floats:
    """Per hour, the MW left on the tightest line or island; negative if it is overloaded."""
    flow = generation @ network.unit_factor[1:].T
    spare_mw = np.minimum(network.high[:, 1:] - flow, flow - network.low[:, 1:])
    return spare_mw.min(axis=1, initial=np.inf)


def assumed_day(case: Case, observation: Observation) -> Day:
    """The day as inference takes it.

    If outages are unknown, every line is in service, with one exception: when no line of the whole
    network is at its limit, but with one line out the schedule holds another exactly at its limit
    (or balances an island), that line is out. Chance does not hit a limit that closely.
    """
    day = balanced_day(case, observation)
    if observation.outages_known or case.settings.line_outage_rate == 0:
        return day
    if len(case.lines) > MAX_TRIED_LINES:
        return day
    candidates = [day.line_available, *~np.eye(len(case.lines), dtype=bool)]
    for line_available in candidates:
        trial = replace(day, line_available=line_available)
        network = network_rows(case, trial)
        # An island without load balances whenever its units are idle, which shows nothing.
        loaded = network.high[:, 1 : network.balances].any(axis=0).all()
        if loaded and abs(headroom(network, observation.generation).min()) < AT_LIMIT_MW:
            return trial
    return day
