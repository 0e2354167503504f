"""What `scenario` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ucinfer.arrays import Floats
from ucinfer.plant.inference.result import PlantInference
from ucinfer.plant.replay import series
from ucinfer.readers.plants.fleet import PlantFleet
from ucinfer.readers.tables import write_csv
from ucinfer.readers.tables.times import time_texts
from ucinfer.report.folder import final_path, whole_report
from ucinfer.report.repeat import write_record
from ucinfer.runtime.files import write_text
from ucinfer.scenarios.changes import Changes
from ucinfer.scenarios.clearing import Cleared, DrawnFleet
from ucinfer.scenarios.fleet import Draw
from ucinfer.scenarios.history import History
from ucinfer.scenarios.outcome import WIDENED, Outcome, count_starts

TOTALS = ("energy_mwh", "revenue", "margin", "starts")
WRITTEN = ("prices.csv", "output.csv", "totals.csv", "market.csv", "supply.csv")


def statistics(draws: Floats) -> dict[str, Floats]:
    """Over the first axis. These quantiles hold a further draw with the stated probability."""
    quantiles = np.quantile(draws, [0.05, 0.5, 0.95], axis=0, method="weibull")
    return {"mean": draws.mean(axis=0), **dict(zip(("q05", "q50", "q95"), quantiles, strict=True))}


class Tally:
    """What is kept of the draws' outcomes. Units are the schedule's plants, then the added ones.

    `output` is the mean by hour and unit. The lists have an entry for each draw: `totals` and
    `observed` are (TOTALS, units), and the rest are by hour. `fit_output` and `fit_price` are the
    mean clearing before the change.
    """

    def __init__(
        self,
        fleet: PlantFleet,
        history: History,
        changes: Changes,
        draws: list[Draw],
        unserved_price: float,
    ) -> None:
        self.history, self.draws, self.unserved_price = history, draws, unserved_price
        new = np.zeros((len(history.price), len(changes.added)))
        self.known = np.hstack([history.known, new == 0])
        self.before = np.hstack([history.output, new])
        zone = np.append(fleet.zone, changes.added["zone"].to_numpy(int))
        # Each unit's price; an added unit without a zone gets the mean.
        self._paid = np.column_stack([fleet.prices, series.mean(fleet.prices, 1, np.nan)])[:, zone]
        self.output, self.fit_output = np.zeros((2, *self.before.shape))
        self.fit_price = np.zeros(len(history.price))
        self.totals: list[Floats] = []
        self.observed: list[Floats] = []
        self.hourly: dict[str, list[Floats]] = {
            name: [] for name in ("price", "rest", "unserved", "curtailed")
        }

    def add(self, draw: Draw, before: Cleared, outcome: Outcome) -> None:
        """One draw's."""
        share = 1 / len(self.draws)
        self.output += share * outcome.output
        cleared = draw.before.available[self.history.day]
        self.fit_output += share * np.where(cleared, before.output, self.before)
        self.fit_price += share * before.price
        for name, draws in self.hourly.items():
            draws.append(getattr(outcome, name))
        paid = self._paid + (outcome.price - self.history.price)[:, None]
        starts = count_starts(self.before, draw.before.max_mw)
        self.observed.append(self._totals(draw, draw.before, self.before, self._paid, starts))
        self.totals.append(self._totals(draw, draw.after, outcome.output, paid, outcome.starts))

    def widened(self) -> Floats:
        """`totals`, with their changes spread by WIDENED, as far as a unit can go."""
        totals = np.array(self.totals)
        change = totals - self.observed
        wide = totals + (WIDENED - 1) * (change - change.mean(axis=0))
        most = np.maximum(self.draws[0].after.max_mw * self.known.sum(axis=0), totals[:, 0])
        wide[:, 0], wide[:, 3] = wide[:, 0].clip(0, most), wide[:, 3].clip(0)
        wide[:, 1] = np.maximum(wide[:, 1], np.minimum(totals[:, 1].min(axis=0), 0))
        # A unit that is off in every draw has no doubt left, whatever was unsure of its history.
        return wide * totals.any(axis=(0, 1))

    def _totals(
        self, draw: Draw, fleet: DrawnFleet, output: Floats, paid: Floats, starts: Floats
    ) -> Floats:
        """Hours of unknown output are left out, and from money also those without a price."""
        output = output * self.known
        cost = fleet.cost[self.history.day] - draw.markup
        margin = np.nansum(output * (paid - cost), axis=0) - starts * draw.startup_cost
        return np.array([output.sum(axis=0), np.nansum(output * paid, axis=0), margin, starts])


@dataclass(frozen=True, eq=False)
class Scenario:
    """What `scenario` returns. `costs` is the inference that it rests on, and `day` numbers the day
    of its supply curve.

    `warnings` are reasons to distrust it; `notes` are the rules applied on the way.
    """

    costs: PlantInference
    history: History
    changes: Changes
    tally: Tally
    day: int
    warnings: list[str]
    notes: list[str]
    made_with: dict[str, Any]
    command: Sequence[str] = ()
    inputs: dict[str, str | None] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """The schedule's plants, and then the added units."""
        return [*self.costs.fleet.names, *self.changes.added["name"]]

    @property
    def kinds(self) -> list[str]:
        """One for each of `names`; empty where it is not known."""
        return [b.kind or "" for b in self.costs.fleet.knowledge] + list(self.changes.added["kind"])

    @property
    def peak_hour(self) -> int:
        """The hour of `day` in which the plants gave most."""
        return int(
            np.where(self.history.day == self.day, self.tally.before.sum(axis=1), -1).argmax()
        )

    @cached_property
    def prices(self) -> pd.DataFrame:
        """`time,observed,mean,q05,q50,q95`, of the zones' mean. An hour without a price has
        none."""
        columns = {"observed": self.history.price} | statistics(
            np.array(self.tally.hourly["price"])
        )
        unknown = np.isnan(self.costs.fleet.prices).all(axis=1)
        return self._with_time(pd.DataFrame(columns).mask(pd.Series(unknown), axis=0))

    @cached_property
    def output(self) -> pd.DataFrame:
        """`time`, and each unit's expected MW. A cell is empty where the schedule's is."""
        output = np.where(self.tally.known, self.tally.output, np.nan)
        return self._with_time(pd.DataFrame(output, columns=self.names))

    @cached_property
    def totals(self) -> pd.DataFrame:
        """A row for each unit's `energy_mwh`, `revenue`, `margin` and `starts`."""
        columns = {"observed": np.mean(self.tally.observed, axis=0)} | statistics(
            self.tally.widened()
        )
        columns["mean"] = np.mean(self.tally.totals, axis=0)
        labels = {"unit": np.repeat(self.names, len(TOTALS)), "quantity": TOTALS * len(self.names)}
        return pd.DataFrame(labels | {name: values.T.ravel() for name, values in columns.items()})

    @property
    def energy_changes(self) -> pd.DataFrame:
        """Each unit's observed MWh and their change, with its interval, from the largest down."""
        rows = self.totals.query("quantity == 'energy_mwh'")
        change = rows[["mean", "q05", "q95"]].sub(rows["observed"], axis=0).round(3) + 0.0
        table = rows[["unit", "observed"]].join(change).rename(columns={"mean": "change"})
        return table.sort_values("change", key=abs, ascending=False, kind="stable")

    @cached_property
    def market(self) -> pd.DataFrame:
        """The mean price; and in MWh, the fleet's energy and that of the rest of the market, and
        what is unserved or curtailed. Gaps count as they were filled."""
        hourly = {name: np.array(draws) for name, draws in self.tally.hourly.items()}
        history = self.history
        fleet = history.output.sum()
        rest = history.demand.sum() - fleet
        more, unserved = (hourly[name].sum(axis=1) for name in ("rest", "unserved"))
        demand = self.changes.demand_factor * history.demand.sum()
        rows = {
            "mean_price": (history.price.mean(), hourly["price"].mean(axis=1)),
            "fleet_mwh": (fleet, demand - rest - more - unserved),
            "rest_of_market_mwh": (rest, rest + more),
            "unserved_mwh": (0.0, unserved),
            "curtailed_mwh": (0.0, hourly["curtailed"].sum(axis=1)),
        }
        return pd.DataFrame(
            {"quantity": name, "observed": observed} | statistics(draws)
            for name, (observed, draws) in rows.items()
        )

    @cached_property
    def supply(self) -> pd.DataFrame:
        """The supply curve of `day`, `before` and `after`: each unit's MW and cost at full load,
        from the cheapest up. Those that keep their output come first, at no cost."""
        parts = []
        for case, output in (("before", self.tally.before), ("after", self.tally.output)):
            fleets = [getattr(draw, case) for draw in self.tally.draws]
            offered = fleets[0].available[self.day]
            costs = np.where(offered, [fleet.cost[self.day] for fleet in fleets], np.nan)
            mw = np.where(offered, fleets[0].max_mw, output[self.peak_hour])
            labels = {"day": self.costs.fleet.dates[self.day], "case": case, "unit": self.names}
            table = pd.DataFrame(labels | {"kind": self.kinds, "mw": mw} | statistics(costs))
            table = table[mw > 0].sort_values("q50", na_position="first", kind="stable")
            table.insert(5, "cumulative_mw", table["mw"].cumsum())
            parts.append(table)
        return pd.concat(parts, ignore_index=True)

    def write(self, folder: Path | str) -> Path:
        """Writes the tables, run.json and the returned page, in place of any earlier report."""
        from ucinfer.scenarios.report import render

        with whole_report(Path(folder)) as draft:
            for name in WRITTEN:
                write_csv(getattr(self, name.removesuffix(".csv")), draft / name, digits=8)
            write_record(draft, self, priors=self.costs.fleet.priors)
            write_text(draft / "report.html", render(self))
            return final_path(draft, "report.html")

    def _with_time(self, table: pd.DataFrame) -> pd.DataFrame:
        table.insert(0, "time", time_texts(self.costs.fleet.times), allow_duplicates=True)
        return table
