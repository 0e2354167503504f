"""The plant simulator's settings."""

from typing import Annotated

from pydantic import Field

from ucinfer.bnpe.simulator import Recipe
from ucinfer.settings import Settings

Chance = Annotated[float, Field(ge=0, le=1)]
# Values of `PlantRecipe.revision`.
WITH_TECHNOLOGIES = 3
WITH_PHYSICS = 4
# The ingredients that only plants of a technology have.
OF_TECHNOLOGIES = (
    *("lasting_markup", "top_markup", "peak_markup", "priced_out", "short_dips", "brief_calls"),
    *("rationed_hours", "dear_sisters"),
)
# The ingredients that only records of the revision WITH_PHYSICS have.
OF_PHYSICS = (
    *("fuel_crisis", "price_spikes", "deep_surplus", "other_price_level", "far_cost", "offsets"),
    *("subsidy", "own_start_price", "reluctance", "price_taker"),
)


class Ingredients(Settings):
    """The chance that a record has each ingredient; 0 takes it out of the simulator.

    Each is a function of the same name, which draws its own strength. A record is either what a
    meter saw or a market's own cleared schedule, and some occur only in one of the two.
    """

    # Demand
    evening_peak: Chance = 0.6
    solar_dip: Chance = 0.25
    weekends: Chance = 0.8
    seasons: Chance = 0.7
    other_clock: Chance = 0.1
    # Supply
    fuel_spikes: Chance = 0.35
    wandering_level: Chance = 0.75
    flat_base: Chance = 0.5
    scarcity: Chance = 0.7
    dear_tier: Chance = 0.25
    surplus: Chance = 0.2
    merit_order: Chance = 0.55
    own_effect: Chance = 0.75
    # Cost by day
    rebidding: Chance = 0.3
    cost_drift: Chance = 0.35
    cost_jumps: Chance = 0.25
    cost_noise: Chance = 0.3
    withdrawals: Chance = 0.35
    local_fuel: Chance = 0.7
    # The plant
    rising_cost: Chance = 0.8
    offer_blocks: Chance = 0.5
    no_load_cost: Chance = 0.85
    minimum_times: Chance = 0.7
    ramps: Chance = 0.55
    daily_horizon: Chance = 0.5
    several_units: Chance = 0.1
    # Departures from what prices ask for
    outages: Chance = 0.6
    deratings: Chance = 0.5
    must_run: Chance = 0.35
    called_at_peak: Chance = 0.25
    forced_output: Chance = 0.3
    output_floor: Chance = 0.2
    ignores_prices: Chance = 0.08
    # Cleared records
    capacity_value: Chance = 0.4
    make_whole: Chance = 0.7
    # Metered records
    metered: Chance = 0.5
    real_time_prices: Chance = 0.65
    forecast_error: Chance = 0.85
    nodal_offset: Chance = 0.5
    margin: Chance = 0.55
    stays_on: Chance = 0.35
    days_away: Chance = 0.65
    ambient_capacity: Chance = 0.7
    held_reserve: Chance = 0.45
    regulation: Chance = 0.8
    partial_hours: Chance = 0.9
    # Plants of a technology
    lasting_markup: Chance = 0.08
    top_markup: Chance = 0.06
    peak_markup: Chance = 0.05
    priced_out: Chance = 0.025
    short_dips: Chance = 0.12
    brief_calls: Chance = 0.15
    rationed_hours: Chance = 0.02
    dear_sisters: Chance = 0.6
    # With physics
    fuel_crisis: Chance = 0.12
    price_spikes: Chance = 0.12
    deep_surplus: Chance = 0.12
    other_price_level: Chance = 0.05
    far_cost: Chance = 0.02
    offsets: Chance = 0.15
    subsidy: Chance = 0.01
    own_start_price: Chance = 1.0
    reluctance: Chance = 0.7
    price_taker: Chance = 0.07

    omitted_at_default = OF_TECHNOLOGIES + OF_PHYSICS


class PlantRecipe(Recipe):
    """`revision` rises whenever the simulator draws something else, so that no store mixes two.

    Revision 1 is what the network's first stage learns from. In later ones, each plant has a
    technology and may have a markup, and its record holds the whole plant. WITH_PHYSICS adds
    efficiencies and the ingredients OF_PHYSICS. Stores of revision 2 open, but it is not drawn.
    """

    revision: int = Field(default=1, ge=1, le=WITH_PHYSICS)
    record_days: int = Field(default=168, ge=1, le=3660)
    ingredients: Ingredients = Ingredients()
