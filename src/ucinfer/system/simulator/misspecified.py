"""Test days of another market than the one that a network was trained for."""

from dataclasses import replace

from ucinfer.errors import UcinferError
from ucinfer.settings import Options
from ucinfer.system.cases.folder import load_case
from ucinfer.system.market.case import Case
from ucinfer.system.simulator.recipe import BID_SHAPE, SystemRecipe

_SOURCE = "data.test_with"
_OF_THE_CASE = (
    *("bid_noise", "load_noise", "share_noise", "unit_outage_rate", "line_outage_rate"),
    *("peak_mw", "reserve_share"),
)


def misspecified(
    case: Case, recipe: SystemRecipe, changes: Options
) -> tuple[tuple[Case, SystemRecipe], Options]:
    """As `Model.misspecified`."""
    left = dict(changes)
    if "case" in left:
        folder = str(left.pop("case"))
        trained, case = case, load_case(folder)
        if case.units.names != trained.units.names:
            raise UcinferError(f"{_SOURCE}: {folder} must have the same units, in the same order")
    of_case = {name: left.pop(name) for name in _OF_THE_CASE if name in left}
    of_recipe = {name: left.pop(name) for name in BID_SHAPE if name in left}
    settings = case.settings.parse(case.settings.model_dump() | of_case, _SOURCE)
    recipe = recipe.parse(recipe.model_dump() | of_recipe, _SOURCE)
    return (replace(case, settings=settings), recipe), left
