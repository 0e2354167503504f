"""What an observer has of a stored fleet: some days, as meters and price files give them, and
some of the optional inputs. It is drawn anew whenever a sample is shown."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, ndtri

from ucinfer.arrays import HOURS, Array, Bools, Floats, Ints
from ucinfer.bnpe.simulator import Block
from ucinfer.readers.plants.kinds import KINDS
from ucinfer.readers.plants.record import SPREADS
from ucinfer.system.fleets.sight import Sight
from ucinfer.system.fleets.simulator.samples import FIELDS, FULL, LIMITS
from ucinfer.system.fleets.simulator.technologies import TECHNOLOGIES
from ucinfer.system.fleets.simulator.textbook import PAPER
from ucinfer.system.fleets.simulator.world import log_uniform, spells, wander

# So often training shows the schedule alone. Otherwise it shows each optional input at its rate.
_ALONE = 0.35
INPUTS = {
    "prices": 0.55,
    "outages": 0.4,
    "sizes": 0.35,
    "case": 0.18,
    "kinds": 0.55,
    "priors": 0.25,
}
_LENGTHS = (1, 1, 2, 3, 5, 7, 14, 14, 14, 28, 64, 64)
_BY_SIZE = ("max_mw", "min_mw", "ramp_up_mw", "startup_cost", "no_load_cost")
_OIL = list(TECHNOLOGIES).index("oil")
_KINDS = [[KINDS.index(kind) for kind in technology.kinds] for technology in TECHNOLOGIES.values()]


class Example(NamedTuple):
    """A `sight`, its true `costs` (units, 3), and each day's `bid` (days, units).

    `must_take` marks the units that follow the weather or the clock, and not the operator.
    """

    sight: Sight
    costs: Floats
    bid: Floats
    must_take: Bools


def observe(
    fleet: Block, rng: Generator, days: int | None = None, inputs: set[str] | None = None
) -> Example:
    """Of an `unpacked` fleet: so many `days`, with those of INPUTS. None leaves them to chance."""
    if inputs is None:
        alone = rng.random() < _ALONE
        inputs = {name for name, share in INPUTS.items() if not alone and rng.random() < share}
    mess = float(fleet["mess"])
    fleet = _excerpt(fleet, rng, days or int(rng.choice(_LENGTHS)))
    size = len(fleet["max_mw"])
    if mess > 0:
        scale = _other_sizes(fleet["max_mw"], fleet["technology"], rng)
        fleet = fleet | {name: fleet[name] * scale for name in _BY_SIZE}
    share = _by_hour(fleet["output"] / FULL)
    if mess > 0:
        share = _as_metered(share, mess, rng)
    elif rng.random() < 0.1:
        share = share * rng.normal(1, log_uniform(rng, 0.002, 0.03), share.shape)
    output = np.round(share * fleet["max_mw"], rng.choice([0, 1, 3, 3, 3]))
    price = None
    if "prices" in inputs:
        zone = fleet["zone"] if rng.random() < 0.6 else np.ones(size, int)
        price = _as_published(fleet["price"].reshape(len(output), -1).astype(float), mess, rng)
        price = price[:, zone]
    if rng.random() < 0.05 + 0.3 * (mess > 0):
        output = _with_gaps(output, rng)
        price = price if price is None else price + _with_gaps(np.zeros((len(price), 1)), rng)
    # A real day does not begin when outages do, and its last hours are like any others.
    late = int(rng.integers(-6, 7)) if mess > 0 and "outages" not in inputs else 0
    output, price = (None if x is None else _by_day(np.roll(x, late, 0)) for x in (output, price))

    marginal = fleet["cost"].mean(axis=0)
    if mess >= 0:
        # Losses, fees and rules of thumb set what a plant acts on apart from what it costs.
        by_technology = rng.normal(0, 0.05, len(TECHNOLOGIES))[fleet["technology"]]
        marginal = marginal * np.exp(by_technology + rng.normal(0, 0.015, size))
    costs = np.column_stack([marginal, fleet["startup_cost"], fleet["no_load_cost"]]).astype(float)
    # Only the paper's own bounds go without saying.
    other_bounds = (fleet["bounds"][:, :2] != PAPER.marginal_cost).any()
    bounded = bool(mess < 0 and ("case" in inputs or (other_bounds and price is None)))
    prior, bid_noise = None, 0.0
    if bounded:
        prior = fleet["bounds"].reshape(size, 2, 2).astype(float)
        bid_noise = float(fleet["bid_noise"])
        if rng.random() < 0.25:
            prior = _wide_bounds(costs, fleet["max_mw"], rng)
    elif bounded := "case" in inputs and "priors" not in inputs:
        prior, bid_noise = _wide_bounds(costs, fleet["max_mw"], rng), log_uniform(rng, 0.5, 8)
    elif "priors" in inputs:
        prior = _beliefs(marginal * fleet["full_load"], fleet["startup_cost"], rng)
    limits = np.column_stack([fleet[name] for name in LIMITS]).astype(float)
    sight = Sight(
        output=np.asarray(output),
        price=price,
        out=~fleet["available"] if "outages" in inputs else None,
        max_mw=fleet["max_mw"].astype(float) if inputs & {"sizes", "case"} else None,
        limits=np.where(limits[:, 1:2] > 0, limits, np.nan) if "case" in inputs else None,
        kind=_kinds(fleet["technology"], rng) if mess >= 0 and "kinds" in inputs else None,
        prior=prior,
        bounded=bounded,
        bid_noise=bid_noise,
    )
    return Example(sight, costs, fleet["bid"].astype(float), fleet["ramp_up_mw"] == 0)


def with_other_costs(fleet: Block, rng: Generator) -> Block:
    """A textbook fleet with marginal costs drawn anew, given its bids. Only bids reach the
    schedule, so the sample keeps its distribution."""
    if fleet["mess"] >= 0:
        return fleet
    mean, spread = fleet["bid"].mean(axis=0), fleet["bid_noise"] / np.sqrt(fleet["days"])
    low, high = fleet["bounds"][:, :2].T.astype(float)
    level = rng.uniform(ndtr((low - mean) / spread), ndtr((high - mean) / spread))
    cost = (mean + spread * ndtri(level)).clip(low, high)
    return fleet | {"cost": np.broadcast_to(cost, fleet["cost"].shape)}


def _excerpt(fleet: Block, rng: Generator, days: int) -> Block:
    """Consecutive days. Of a real market's units, some may be left out, as may those never run."""
    spare = max(int(fleet["days"]) - days, 0)
    first = 0 if fleet["mess"] < 0 and rng.random() < 0.3 else int(rng.integers(spare + 1))
    window = slice(first, first + days)
    seen = np.ones(int(fleet["units"]), bool)
    if fleet["mess"] > 0:
        seen = rng.random(len(seen)) < rng.choice([0.6, 0.85, 1, 1])
        seen &= fleet["output"].any(axis=(0, 2)) | (rng.random() < 0.5)
        seen |= seen.sum() < 3
    cut = {}
    for name, values in fleet.items():
        axes = FIELDS[name].axes
        values = values[window] if "day" in axes or "unit_day" in axes else values
        cut[name] = values[:, seen] if "unit_day" in axes else values
        cut[name] = values[seen] if "unit" in axes else cut[name]
    return cut


def _other_sizes(max_mw: Floats, technology: Ints, rng: Generator) -> Floats:
    """Factors on the units' sizes, so that a size says little of a cost.

    A series may be a whole station or one of its machines, and large old plants may burn oil.
    """
    size = len(max_mw)
    scale = rng.lognormal(0, rng.uniform(0.3, 1) * (rng.random() < 0.4), size)
    large = (technology == _OIL) & (rng.random(size) < rng.random())
    scale *= np.where(large, 6, 1)
    if rng.random() < 0.65:
        scale *= (np.median(max_mw) / max_mw) ** rng.uniform(0.7, 1.4)
        scale *= rng.lognormal(0, 0.6, len(TECHNOLOGIES))[technology] * rng.lognormal(0, 0.5, size)
    return scale


def _by_hour(values: Floats) -> Floats:
    return values.swapaxes(1, 2).reshape(-1, values.shape[1])


def _by_day(values: Floats) -> Floats:
    return np.ascontiguousarray(values.reshape(-1, HOURS, values.shape[1]).swapaxes(1, 2))


def _as_metered(share: Floats, mess: float, rng: Generator) -> Floats:
    """Shares of size, (hours, units), with what the operator's model leaves out."""
    hours, size = share.shape
    days = hours // HOURS

    def daily(values: Array) -> Array:
        return np.repeat(values, HOURS, axis=0)

    def some(chance: float) -> Floats:
        return np.where(rng.random(size) < chance * mess * 2 * rng.random(), rng.random(size), 0)

    # A plant that follows its own heat load or contract, and one with a part out of service.
    own = rng.uniform(0.35, 0.9, size) + 0.12 * daily(wander(rng, 5, days, size))
    blind = daily(spells(rng, np.minimum(1.3 * some(0.15), 0.99), 15, days))
    share = np.where(blind & ((share > 0) | (rng.random(size) < 0.4)), own.clip(0.1, 1), share)
    # Fuel that is paid for in any case, or a test, keeps even a dear plant at full output for days.
    if rng.random() < 0.4:
        bound = some(0.9) ** 2 / 2
        share = np.where(daily(spells(rng, bound, log_uniform(rng, 1.5, 20), days)), 1, share)
    limited = daily(spells(rng, 0.5 * some(0.5), 6, days))
    share = share * np.where(limited, rng.uniform(0.5, 0.9, size), 1)
    # Weather changes what a machine can give, and reserve keeps it below that.
    share *= 1 - 0.08 * mess * rng.random(size) * np.abs(daily(wander(rng, 8, days, size)))
    share *= 1 + mess * log_uniform(rng, 0.004, 0.1) * rng.random(size) * wander(
        rng, 3, hours, size
    )
    # Trips and test runs.
    for value, rate in ((0.0, 0.04), (rng.uniform(0.3, 1), 0.03)):
        happens = rng.random((days, 1, size)) < rate * mess * rng.exponential(size=size)
        since = np.arange(HOURS)[:, None] - rng.integers(HOURS, size=happens.shape)
        event = (
            happens & (since >= 0) & (since < rng.integers(1, 4 if value else 20, happens.shape))
        )
        share = np.where(event.reshape(hours, size), value, share)
    # A meter gives the hour's mean.
    share[1:] += rng.uniform(0, 0.5) * (rng.random() < 0.8) * (share[:-1] - share[1:])
    return np.maximum(share, 0)


def _as_published(price: Floats, mess: float, rng: Generator) -> Floats:
    """Prices (hours, zones) with scarcity, market power, and the noise of real time."""
    if mess < 0:
        return price
    hours = len(price)
    height = (price[:, :1].argsort(axis=0).argsort(axis=0) + 0.5) / hours
    if mess > 0:
        price = price * np.exp(rng.exponential(0.5 * mess) * (rng.random() < 0.3) * height)
        noise = 0.8 * wander(rng, 3, hours, 1) + 0.4 * wander(rng, 24, *price.shape)
        price = price * np.exp(mess * log_uniform(rng, 0.03, 0.45) * noise)
        glut = rng.random((hours, 1)) < mess * (rng.random() < 0.4) * (1 - height) ** 12
        price = price * np.where(glut, rng.uniform(-0.6, 0.7, glut.shape), 1)
    scarce = rng.random((hours, 1)) < (rng.random() < 0.5) * rng.random() * height**40
    return price * np.where(scarce, rng.lognormal(1.2, 0.7, scarce.shape), 1)


def _with_gaps(values: Floats, rng: Generator) -> Floats:
    """(hours, series) with single hours and whole days unknown."""
    hours, size = values.shape
    share = np.multiply(rng.random(size), rng.random(size) < 0.2) * 0.4
    absent = np.repeat(spells(rng, share, 3, hours // HOURS), HOURS, axis=0)
    return np.where(absent | (rng.random(values.shape) < 0.03 * rng.random()), np.nan, values)


def _kinds(technology: Ints, rng: Generator) -> Ints:
    """What an analyst calls each unit: sometimes nothing, or vaguely, and rarely wrongly."""
    size = len(technology)
    vague = rng.integers(3, size=len(_KINDS)) * (rng.random() < 0.25)
    kind = np.array([_KINDS[t][vague[t] % len(_KINDS[t])] for t in technology])
    kind = np.where(rng.random(size) < 0.01, rng.integers(len(KINDS), size=size), kind)
    return np.where(rng.random(size) < rng.choice([0.5, 1, 1, 1, 1]), kind, -1)


def _beliefs(cost: Floats, startup_cost: Floats, rng: Generator) -> Floats:
    """`Sight.prior` for some of the units. Beliefs err partly together, and a few by far."""
    size = len(cost)
    spread = np.array([rng.choice([0.25, log_uniform(rng, *SPREADS)]), np.log(2)])
    error = 0.5 * rng.standard_normal(2) + 0.85 * rng.standard_normal((size, 2))
    error[:, 0] += (rng.random(size) < 0.03) * rng.normal(0, 0.5, size) / spread[0]
    belief = np.column_stack([cost, startup_cost]) * np.exp(spread * error)
    told = rng.random((size, 2)) < [rng.choice([0.15, 0.6, 1, 1]), rng.choice([0, 0, 0.5, 1])]
    return np.where(told, belief, np.nan)[..., None] * np.exp(spread[:, None] * [-1, 1])


def _wide_bounds(costs: Floats, max_mw: Floats, rng: Generator) -> Floats:
    """`Sight.prior` from a case whose author knew little: from nothing to well above any cost."""
    per = np.column_stack([np.ones(len(max_mw)), max_mw ** (rng.random() < 0.7)])
    high = (costs[:, :2] / per).max(axis=0) * np.exp(rng.uniform(0.05, 2, 2)) * per
    return np.stack([np.zeros_like(high), high], axis=2)
