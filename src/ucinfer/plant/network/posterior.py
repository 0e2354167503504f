"""A trained plant network's posteriors for plants' records."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ucinfer.arrays import Floats, Ints
from ucinfer.bnpe.simulator import Block
from ucinfer.plant.network import bins, windows
from ucinfer.plant.network.knowledge import copula
from ucinfer.plant.network.knowledge import inputs as knowledge_inputs
from ucinfer.plant.network.knowledge.calibrated import SECOND_HEADS
from ucinfer.plant.network.knowledge.quantities import PARAMETERS, QUANTITIES, scales
from ucinfer.plant.network.parts import Parts
from ucinfer.plant.network.plant_network import PlantNetwork, as_tensors
from ucinfer.plant.network.traits import Trait, unusual_traits
from ucinfer.plant.simulator.machine import FREE_START, MACHINES
from ucinfer.readers.plants.record import Knowledge, PlantRecord, fuel_when_run

# The first stage saw no such plants, so their traits are unusual to it and no cause for doubt.
_OWN_WAYS = ("wind", "solar", "storage")
_FREE_PARTS = 4
_PARTS_OF_THE_COST = ("production_cost", "markup")
# The draws that stand for the posterior of a quantity that follows from others.
_DERIVED_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class Histogram:
    """Distributions: `mass` (..., bins) spread evenly between `edges` (..., bins + 1).

    Mass beyond `low` or `high` lies at that end. The values of a `whole` number are rounded.
    """

    mass: Floats
    edges: Floats
    low: float = -np.inf
    high: float = np.inf
    whole: bool = False

    @classmethod
    def of_sample(cls, values: Floats) -> "Histogram":
        """With a bin between each two neighbouring values."""
        return cls(np.full(len(values) - 1, 1 / (len(values) - 1)), np.sort(values))

    def quantiles(self, levels: Floats) -> Floats:
        """(..., levels): the values below which those shares of the mass lie."""
        values = bins.quantiles(self.mass, self.edges, levels).clip(self.low, self.high)
        return np.floor(values + 0.5).clip(1) if self.whole else values

    def below(self, values: Floats | float, tie: float = 0.5) -> Floats:
        """The mass below one value each, and the share `tie` of any that lies exactly at it."""
        values = np.asarray(values)
        reach = 0.5 if self.whole else 0.0
        least = np.where(values <= self.low + self._rounding, -np.inf, values - reach)
        most = np.where(values >= self.high - self._rounding, np.inf, values + reach)
        ends = (np.minimum(least, self.high), np.maximum(most, self.low))
        lower, upper = (bins.mass_below(self.mass, self.edges, end) for end in ends)
        return lower + tie * (upper - lower)

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation."""
        if self.whole:
            values = self.quantiles((np.arange(1000) + 0.5) / 1000)
            return values.mean(axis=-1), values.std(axis=-1)
        return bins.moments(self.mass, self.edges.clip(self.low, self.high))

    @property
    def _rounding(self) -> float:
        return 1e-7 * float(np.abs(self.edges).max())


@dataclass(frozen=True, eq=False)
class PlantPosterior:
    """`quantities` lacks those that the record gives no unit for.

    `price_range` is (days, 2): where the prices of each day's window lie, but for the rarest.
    `unusual` lists the record's traits that training hardly ever showed. A network with a second
    stage also gives the `correlation` and `degrees` of the copula of those `joined`, and the
    probability that the stated kind is wrong. With physics and a fuel price, `parts` gives the
    quantities that follow from those.
    """

    quantities: dict[str, Histogram]
    ignores_prices: float
    usual_price: float
    price_range: Floats
    unusual: list[Trait]
    correlation: Floats | None = None
    wrong_kind: float = np.nan
    degrees: float = copula.NORMAL
    joined: Sequence[str] = ()
    parts: Parts | None = None

    def levels(self, count: int, rng: np.random.Generator) -> dict[str, Floats]:
        """Joint draws, as the mass below each value. Every quantity's are evenly spaced, so that
        its draws have exactly its quantiles. Without a `correlation` they are independent."""
        even = (np.arange(count) + 0.5) / count
        if self.correlation is None:
            return {name: rng.permutation(even) for name in self.quantities if name in QUANTITIES}
        scores = copula.draw_scores(self.correlation, self.degrees, count, rng)
        placed = np.empty_like(scores)
        np.put_along_axis(placed, scores.argsort(), even, axis=1)
        drawn = zip(self.joined, placed, strict=True)
        found = {name: levels for name, levels in drawn if name in self.quantities}
        if self.parts:
            # The copula knows no sums, and what it failed to add up would pass for non-fuel cost.
            made, markup = (self.quantities[n].quantiles(found[n]) for n in _PARTS_OF_THE_COST)
            found["marginal_cost"][(made + markup).argsort()] = even
        return found

    def free_start(self) -> float:
        """The start-up cost below which one value is as good as another."""
        edges = self.quantities["startup_cost"].edges
        return float(edges[-1] * FREE_START / bins.STARTUP_EDGES[-1])

    def draws(self, count: int, rng: np.random.Generator) -> dict[str, Floats]:
        """(count,) joint draws of each of PARAMETERS that the plant has."""
        levels = self.levels(count, rng)
        values = {n: self.quantities[n].quantiles(levels[n]) for n in PARAMETERS if n in levels}
        return values | (self.parts.derived(values) if self.parts else {})


def plant_posterior(network: PlantNetwork, record: PlantRecord) -> PlantPosterior:
    """With the record's own knowledge, if the network takes any."""
    return plant_posteriors(network, [record], [[record.knowledge]])[0][0]


def plant_posteriors(
    network: PlantNetwork, records: Sequence[PlantRecord], knowledge: Sequence[Sequence[Knowledge]]
) -> list[list[PlantPosterior]]:
    """For each record, one for each of its analysts' `knowledge`, in one pass of the network.

    All records have equally many analysts, and a further one costs little. Beyond rounding, no
    answer depends on the other records.
    """
    cuts = windows.cut_all(records)
    inputs = windows.inputs(cuts)
    if network.second_stage:
        inputs |= knowledge_inputs.inputs(cuts, knowledge, network.physics)
    mass = network.masses(as_tensors(inputs))
    return [
        _of_plant(
            network, cut, known, *(_own(block, inputs["owner"], k) for block in (inputs, mass))
        )
        for k, (cut, known) in enumerate(zip(cuts, knowledge, strict=True))
    ]


def _own(block: Block, owner: Ints, plant: int) -> Block:
    """One plant's part of the arrays that a posterior needs."""
    by_window = ("daily_cost", "edges/daily_cost")
    return {
        name: values[owner == plant] if name in by_window else values[plant]
        for name, values in block.items()
        if name in (*by_window, *SECOND_HEADS, "correlation", "traits", "fuel_range")
        or name.startswith("edges/")
    }


def _of_plant(
    network: PlantNetwork,
    cut: windows.Windows,
    knowledge: Sequence[Knowledge],
    inputs: Block,
    mass: Block,
) -> list[PlantPosterior]:
    """Each day's posterior comes from the window in which that day is most central."""
    days = np.arange(cut.record.days)
    window = np.abs(days[:, None] - cut.day.mean(axis=1)).argmin(axis=1)
    place = days - cut.day[window, 0]
    unusual = unusual_traits(inputs["traits"], *network.usual_habits.numpy())
    common = PlantPosterior(
        {}, np.nan, cut.usual_price, bins.price_range(cut.edges[window]), unusual
    )
    if not network.second_stage:
        daily = Histogram(mass["daily_cost"][window, place], cut.edges[window])
        quantities = {"daily_cost": daily} | _first_stage(cut, mass)
        ignores = float(mass["ignores_prices"][1])
        return [replace(common, quantities=quantities, ignores_prices=ignores)] * len(knowledge)
    posteriors = []
    for k, known in enumerate(knowledge):
        edges = cut.usual_price * inputs["edges/daily_cost"][window, k]
        daily = Histogram(mass["daily_cost"][window, k, place], edges)
        posterior = replace(
            common,
            quantities={"daily_cost": daily} | _second_stage(cut, inputs, mass, k),
            ignores_prices=float(mass["ignores_prices"][k, 1]),
            unusual=[h for h in unusual if h.of != "plant" or known.kind not in _OWN_WAYS],
            correlation=mass["correlation"][k],
            degrees=float(network.second_stage.degrees),
            wrong_kind=float(mass["wrong_kind"][k, 1]) if known.kind else np.nan,
            joined=network.second_stage.names,
        )
        if network.physics and "heat_rate" in posterior.quantities:
            posterior = _with_parts(posterior, cut.record, known)
        posteriors.append(posterior)
    return posteriors


def _with_parts(posterior: PlantPosterior, record: PlantRecord, known: Knowledge) -> PlantPosterior:
    """With the quantities that follow from the others. No seed changes their posteriors."""
    fuel_mwh = known.fuel_mwh if known.efficiency else np.nan
    parts = Parts(fuel_when_run(record), fuel_mwh, known.has_prior)
    posterior = replace(posterior, parts=parts)
    derived = parts.derived(posterior.draws(_DERIVED_DRAWS, np.random.default_rng(0)))
    more = {name: Histogram.of_sample(values) for name, values in derived.items()}
    return replace(posterior, quantities=posterior.quantities | more)


def _first_stage(cut: windows.Windows, mass: Block) -> dict[str, Histogram]:
    return {
        name: Histogram(mass[name], edges)
        for name, edges in windows.plant_edges(cut).items()
        if name in QUANTITIES and not np.isnan(edges).any()
    }


def _second_stage(
    cut: windows.Windows, inputs: Block, mass: Block, analyst: int
) -> dict[str, Histogram]:
    found = {}
    for name, scale in scales(cut).items():
        if name in mass and not np.isnan(scale):
            quantity = QUANTITIES[name]
            grids = inputs[knowledge_inputs.edges_key(name)]
            edges = scale * grids[analyst if quantity.edges is None else 0]
            ends = (scale * quantity.low, scale * quantity.high)
            if name == "heat_rate" and "fuel_range" in inputs:
                ends = tuple(scale * inputs["fuel_range"][analyst])
            found[name] = Histogram(mass[name][analyst], edges, *ends, quantity.whole)
    if starts := found.get("startup_cost"):
        found["startup_cost"] = _with_free_starts(starts)
    return found


def _with_free_starts(starts: Histogram) -> Histogram:
    """The first bin holds all starts that are as good as free. No data tell those apart, so within
    it the posterior is the prior, which is even in the logarithm."""
    inner = np.geomspace(*MACHINES["hydro"].startup_h, _FREE_PARTS + 1)[:-1] / FREE_START
    mass = np.append(np.full(_FREE_PARTS, starts.mass[0] / _FREE_PARTS), starts.mass[1:])
    return Histogram(mass, np.append(starts.edges[1] * inner, starts.edges[1:]))
