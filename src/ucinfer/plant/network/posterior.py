"""A trained plant network's posteriors for one record."""

from dataclasses import dataclass

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.plant.network import bins, windows
from ucinfer.plant.network.habits import Habit, unusual_habits
from ucinfer.plant.network.plant_network import PlantNetwork, as_tensors
from ucinfer.plant.record import PlantRecord

QUANTITIES = ("daily_cost", "marginal_cost", "startup_cost", "heat_rate", "nonfuel_cost")


@dataclass(frozen=True, eq=False)
class Histogram:
    """Distributions: `mass` (..., bins) spread evenly between `edges` (..., bins + 1)."""

    mass: Floats
    edges: Floats

    def quantiles(self, levels: Floats) -> Floats:
        """(..., levels): the values below which those shares of the mass lie."""
        levels = np.broadcast_to(levels, (*self.mass.shape[:-1], np.shape(levels)[-1]))
        return bins.quantiles(self.mass, self.edges, levels)

    def below(self, values: Floats | float) -> Floats:
        """The mass below one value each."""
        return bins.mass_below(self.mass, self.edges, np.asarray(values))

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the standard deviation."""
        return bins.moments(self.mass, self.edges)


@dataclass(frozen=True, eq=False)
class PlantPosterior:
    """`quantities` lacks those that the record gives no unit for. `unit` is its usual price.

    `price_range` is (days, 2): where the prices of each day's window lie, but for the rarest.
    `unusual` lists the record's habits that training hardly ever showed.
    """

    quantities: dict[str, Histogram]
    ignores_prices: float
    unit: float
    price_range: Floats
    unusual: list[Habit]


def plant_posterior(network: PlantNetwork, record: PlantRecord) -> PlantPosterior:
    """Each day's posterior comes from the window in which that day is most central."""
    cut = windows.cut(record)
    inputs = windows.inputs([cut])
    mass = network.masses(as_tensors(inputs))
    days = np.arange(record.days)
    window = np.abs(days[:, None] - cut.day.mean(axis=1)).argmin(axis=1)
    daily = Histogram(mass["daily_cost"][window, days - cut.day[window, 0]], cut.edges[window])
    quantities = {"daily_cost": daily}
    for name, edges in windows.plant_edges(cut).items():
        if name in QUANTITIES and not np.isnan(edges).any():
            quantities[name] = Histogram(mass[name][0], edges)
    return PlantPosterior(
        quantities,
        float(mass["ignores_prices"][0, 1]),
        cut.unit,
        bins.price_range(daily.edges),
        unusual_habits(inputs["habits"][0], *network.usual_habits.numpy()),
    )
