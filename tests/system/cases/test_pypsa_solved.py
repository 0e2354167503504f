"""Networks that PyPSA solves and exports here, and the cases that are made of them."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from systems import run

import ucinfer
from ucinfer.system.cases.folder import load_case

pypsa = pytest.importorskip("pypsa")
pytestmark = pytest.mark.filterwarnings("ignore")


def network_of(load_mw):
    network = pypsa.Network(snapshots=pd.date_range("2025-01-06", periods=24, freq="h"))
    network.add("Bus", "bus")
    network.add("Load", "town", bus="bus", p_set=np.broadcast_to(load_mw, 24))
    network.add("Generator", "dear", bus="bus", p_nom=500, marginal_cost=50)
    return network


def imported(network):
    assert network.optimize(solver_name="highs") == ("ok", "optimal")
    network.export_to_csv_folder("export")
    return run("import-case", "export", "--out", "case")


def test_inactive_loads_are_not_counted():
    network = network_of(300.0)
    network.add("Load", "closed", bus="bus", p_set=np.full(24, 100.0), active=False)
    network.add("Load", "planned", bus="bus", p_set=40, active=False)
    imported(network)
    assert network.generators_t.p["dear"].tolist() == [300] * 24
    assert tomllib.loads(Path("case/case.toml").read_text())["peak_mw"] == 300
    for load in ("export", "export/loads-p_set.csv"):
        reading = ucinfer.read("export", load=load, case="case")
        assert reading.load["load"].tolist() == [300] * 24 and not reading.warnings


@pytest.mark.parametrize("extendable", [False, True])
def test_the_minimum_of_a_modular_generator_is_one_modules(extendable):
    load = np.tile([50.0, 300, 120], 8)
    network = network_of(load)
    size = {"p_nom_extendable": True, "p_nom_max": 300} if extendable else {"p_nom": 300}
    unit = {"committable": True, "p_nom_mod": 100, "p_min_pu": 0.5, "marginal_cost": 10}
    network.add("Generator", "modules", bus="bus", capital_cost=1, **unit, **size)
    assert "several modules" in imported(network)
    np.testing.assert_allclose(network.generators_t.p["modules"], load, atol=1e-6)
    units = load_case("case").units
    assert (units.min_mw[1], units.max_mw[1]) == (50, 300)


@pytest.mark.parametrize("weight", [1, 10])
def test_a_weighted_objective_makes_starts_look_cheaper(weight):
    """A start of 10,000 saves 4,000 of energy, and so pays only if that is weighted."""
    network = network_of(np.where(np.arange(24) == 12, 100.0, 0))
    unit = {"committable": True, "p_min_pu": 0.5, "start_up_cost": 10_000, "up_time_before": 0}
    network.add("Generator", "cheap", bus="bus", p_nom=100, marginal_cost=10, **unit)
    network.snapshot_weightings["objective"] = weight
    warned = "multiply the estimated start-up costs by 10." in imported(network)
    assert warned == (network.generators_t.p["cheap"].max() > 99) == (weight == 10)


def test_limits_and_costs_that_a_case_lacks_are_named():
    network = network_of(100.0)
    network.add("Carrier", "coal", co2_emissions=1)
    network.add("Generator", "lake", bus="bus", p_nom=100, e_sum_max=500)
    unit = {"committable": True, "shut_down_cost": 9, "carrier": "coal", "marginal_cost": 5}
    network.add("Generator", "coal", bus="bus", p_nom=100, **unit)
    network.add(
        "GlobalConstraint", "cap", carrier_attribute="co2_emissions", sense="<=", constant=700
    )
    printed = imported(network)
    assert network.generators_t.p.sum().tolist() == pytest.approx([1200, 500, 700])
    for said in ("e_sum_max, of: lake.", "start-up cost, of: coal.", "marginal costs: cap."):
        assert said in printed
    assert "e_sum_min" not in printed
