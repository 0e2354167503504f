"""What a reader of a scenario must be told: how well the fleet fits, and what was assumed."""

from typing import NamedTuple

import numpy as np

from ucinfer.plant.inference.result import PlantInference
from ucinfer.plant.replay.series import correlation
from ucinfer.readers.tables.names import listed
from ucinfer.scenarios.changes import Changes
from ucinfer.scenarios.history import History
from ucinfer.scenarios.result import Tally

# A fit is poor beyond any of these.
_LEAST_CORRELATION = 0.5
_MOST_PRICE_ERROR = 0.35
_MOST_MISPLACED = 0.2


class Fit(NamedTuple):
    """The mean clearing before the change, against what was observed.

    `price_error` is the median by hour, as a share of the usual price. `misplaced` is the share of
    the cleared plants' energy that it gives to another plant than the one that gave it.
    """

    price_error: float
    price_correlation: float
    misplaced: float

    @classmethod
    def of(cls, history: History, tally: Tally) -> "Fit":
        """Spikes are cut for the correlation, since no clearing makes them."""
        price = history.price.clip(*np.quantile(history.price, [0.02, 0.98]))
        energy, fitted = tally.before.sum(axis=0), tally.fit_output.sum(axis=0)
        cleared = history.output[:, history.flexible].sum()
        return cls(
            float(np.median(np.abs(tally.fit_price - history.price)) / history.usual),
            correlation(price / history.usual, tally.fit_price / history.usual),
            float(np.abs(fitted - energy).sum() / 2 / max(cleared, 1e-9)),
        )

    def __str__(self) -> str:
        return (
            f"its hourly prices correlate by {self.price_correlation:.2f} with the observed ones "
            f"and miss them by a median {self.price_error:.0%} of the usual price, and it gives "
            f"{self.misplaced:.0%} of the energy to other plants"
        )


def findings(
    costs: PlantInference,
    history: History,
    changes: Changes,
    tally: Tally,
    has_load: bool,
) -> tuple[list[str], list[str]]:
    """Warnings and notes."""
    fleet, fit = costs.fleet, Fit.of(history, tally)
    names = np.array(fleet.names, object)
    warnings, notes = [], []
    if not history.flexible.any():
        warnings.append("No plant follows prices, so none can answer a change.")
    elif (
        fit.price_correlation < _LEAST_CORRELATION
        or fit.price_error > _MOST_PRICE_ERROR
        or fit.misplaced > _MOST_MISPLACED
    ):
        warnings.append(f"Cleared without any change, the fleet fits the history poorly: {fit}.")
    for name, what in (
        (
            "unserved",
            f"of demand are unserved, at a price of {tally.unserved_price:,.6g} (--unserved-price)",
        ),
        ("curtailed", "find no demand, and are taken from the plants that keep their output"),
    ):
        if (mw := np.array(tally.hourly[name])).any():
            hours = np.count_nonzero(mw, axis=1).mean()
            warnings.append(
                f"About {mw.sum(axis=1).mean():,.0f} MWh {what}, in {hours:,.3g} hours."
            )
    if not changes.words:
        notes.append("Nothing is changed, so the scenario is the history.")
    if not history.rest.mw:
        why = "The load shows no others who answer the price" if has_load else "There is no --load"
        notes.append(
            f"{why}, so the schedule's plants alone answer the change. If they are only part of "
            "the market, that overstates the change in price."
        )
    else:
        slope = history.rest.mw / (history.rest.high - history.rest.low)
        notes.append(
            f"The rest of the market gives {slope:,.3g} MW more for each 1 that the price rises, "
            "as it did when the load rose. Its own costs do not change."
        )
    sized = history.size_mw > 0
    if len(kept := names[~history.flexible & sized & ~changes.retired]):
        notes.append(
            f"These keep their output, by their kind or as they ignore prices: {listed(kept)}."
        )
    if len(unsized := names[~sized]):
        notes.append(f"These never ran and have no max_mw, so they stay off: {listed(unsized)}.")
    partly = [k for k in np.flatnonzero(history.flexible).tolist() if (fleet.capacity(k) % 1).any()]
    if partly:
        warnings.append(
            f"The clearing knows no partial outages, so these may pass what theirs leave them: "
            f"{listed(names[partly])}."
        )
    if fleet.outages is None and (days := int(history.out[:, history.flexible].sum())):
        notes.append(
            f"Without --outages, long stops in which running would have paid count as outages "
            f"({days:,} plant-days)."
        )
    if len(fleet.zones) > 1:
        notes.append("The zones are cleared as one, and keep their observed differences in price.")
    if gaps := int((~history.known).sum()):
        notes.append(
            f"Where a plant's output is unknown, the others answer first, and its totals leave "
            f"that hour out ({gaps:,} plant-hours)."
        )
    if gaps := int(np.isnan(fleet.prices).any(axis=1).sum()):
        notes.append(f"Revenues and margins leave out the hours without a price ({gaps:,}).")
    return warnings, notes
