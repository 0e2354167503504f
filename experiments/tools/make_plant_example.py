"""Writes data/examples/plants: eight weeks of seven simulated plants in one simulated market."""

import numpy as np
import pandas as pd

from ucinfer import shipped
from ucinfer.plant.simulator import departures, signals
from ucinfer.plant.simulator.dice import Dice
from ucinfer.plant.simulator.machine import MACHINES, Machine
from ucinfer.plant.simulator.operation import operate
from ucinfer.plant.simulator.output_level import Residual, prices_at
from ucinfer.plant.simulator.price_blind import wind
from ucinfer.plant.simulator.recipe import Ingredients
from ucinfer.plant.simulator.supply import draw_market
from ucinfer.readers.plants.record import days_run, typical_cost

DAYS = 56
USUAL_PRICE = 60.0
USUAL_GAS = 7.0
# Name: capacity in MW, machine, and heat rate (0 if it burns no gas) and other cost per MWh.
PLANTS = {
    "Coal": (600, Machine(MACHINES["steam"], 0.35, 6, 0.25, 0.15, 0, 12, 8, 0.25, 0.35), 0, 49),
    "Combined cycle": (
        420,
        Machine(MACHINES["combined cycle"], 0.5, 2, 0.2, 0.15, 0, 4, 3),
        7.4,
        4,
    ),
    "Gas turbine": (90, Machine(MACHINES["turbine"], 0.6, 0.8, 0.1, 0.1), 10.2, 6),
    "Hydro": (250, Machine(MACHINES["hydro"], 0, 0), 0, 0),
    "Oil turbine": (50, Machine(MACHINES["turbine"], 0.6, 1), 0, 310),
    "Nuclear": (900, Machine(MACHINES["steam"], 1, 15), 0, 9),
}


def main() -> None:
    chances = {"scarcity": 1, "weekends": 1, "evening_peak": 1, "wandering_level": 1}
    plain = Ingredients(**dict.fromkeys(Ingredients.model_fields, 0) | chances)
    dice = Dice(np.random.default_rng(3), plain, DAYS)
    market = draw_market(dice)
    rivals = Residual(market.demand, market.quantities, market.offers, False, 0.0)
    exact = signals.exact_signals(prices_at(rivals, np.zeros(dice.hours)), market.level)
    gas = USUAL_GAS * market.fuel
    water_value = USUAL_PRICE * dice.held(np.exp(0.15 * dice.rng.standard_normal(DAYS) + 0.1), 0.15)
    output = {}
    truth = []
    for name, (capacity, machine, heat_rate, other) in PLANTS.items():
        cost = water_value if name == "Hydro" else heat_rate * gas + other
        duties = departures.no_duties(market.demand)
        if name in ("Coal", "Combined cycle"):
            duties = departures.ambient_capacity(dice, departures.outages(dice, duties))
        seen = signals.forecast_error(dice, exact)
        given = operate(rivals, machine, cost / USUAL_PRICE, seen, duties).output
        output[name] = capacity * (
            given if name == "Nuclear" else departures.regulation(dice, given)
        )
        typical = typical_cost(cost, days_run(given.reshape(DAYS, -1)))
        start = machine.startup_cost * capacity * USUAL_PRICE
        truth.append((name, typical, start, heat_rate or np.nan))
    output["Wind"] = 300 * np.clip(wind(dice, market.demand), 0, 1)
    truth.append(("Wind", 0, 0, np.nan))

    folder = shipped.EXAMPLES / "plants"
    folder.mkdir(exist_ok=True)
    hours = pd.date_range("2025-01-06", periods=dice.hours, freq="h", name="time")
    style = {"date_format": "%Y-%m-%d %H:%M", "float_format": "%g"}
    pd.DataFrame(output, hours).round(1).to_csv(folder / "schedule.csv", **style)
    prices = pd.DataFrame({"price": USUAL_PRICE * exact.base}, hours)
    prices.round(2).to_csv(folder / "prices.csv", **style)
    pd.DataFrame({"gas": gas}, hours[::24].rename("date")).round(3).to_csv(folder / "fuel.csv")
    table = pd.DataFrame(truth, columns=["unit", "marginal_cost", "startup_cost", "heat_rate"])
    table.round(2).to_csv(folder / "truth.csv", index=False)
    table["fuel"] = np.where(table["heat_rate"] > 0, "gas", "")
    table["kind"] = table["unit"].str.lower().replace("oil turbine", "oil")
    table["max_mw"] = [*(capacity for capacity, *_ in PLANTS.values()), 300]
    table[["unit", "kind", "fuel", "max_mw"]].to_csv(folder / "plants.csv", index=False)


if __name__ == "__main__":
    main()
