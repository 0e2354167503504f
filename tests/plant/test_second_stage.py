"""What the second stage counts and how it is calibrated, against answers known beforehand."""

import numpy as np
import pytest
import torch
from scipy.stats import norm

from ucinfer import shipped
from ucinfer.plant.inference.method import load_plant_network
from ucinfer.plant.network.family import PlantNetworkSettings
from ucinfer.plant.network.knowledge import recalibration
from ucinfer.plant.network.knowledge.price_evidence import PRICE_EVIDENCE, price_evidence
from ucinfer.plant.network.loss import mass_below
from ucinfer.plant.network.plant_network import PlantNetwork
from ucinfer.plant.network.posterior import plant_posterior, plant_posteriors
from ucinfer.plant.simulator.recipe import WITH_TECHNOLOGIES, PlantRecipe
from ucinfer.plant.simulator.simulator import PlantSimulator
from ucinfer.readers.plants.record import Knowledge, PlantRecord


def test_prices_are_counted_by_hand():
    """A start at part load in the one dear hour, on a day when fuel costs twice the usual."""
    output, price = np.zeros((1, 24)), np.ones((1, 24))
    output[0, 18], price[0, 18], price[0, 3] = 0.6, 4, np.nan
    found, _ = price_evidence(output, price, np.array([2.0]), np.array([[0, 1.5, 3, 5]]))
    plain, at_usual_fuel = np.split(found[0].T, 2)

    def counts(*hours):
        return np.log1p(hours) / 5 + np.minimum(hours, 1) / 2

    np.testing.assert_allclose(plain[0], counts(22, 0, 0))
    np.testing.assert_allclose(plain[1:4], [counts(0, 0, 1)] * 3)
    np.testing.assert_allclose(plain[4], counts(0, 22, 22))
    np.testing.assert_allclose(plain[9], counts(1, 1, 0))
    np.testing.assert_allclose(plain[12], [-22 / 22.5, 0, 1 / 1.5])
    np.testing.assert_allclose(at_usual_fuel[1], counts(0, 1, 0))


def test_a_record_longer_than_any_in_training_counts_as_the_longest():
    rng = np.random.default_rng(0)
    price = rng.lognormal(0, 0.3, (168, 24))
    price[0, 0] = price[-1, -1] = 0.5
    edges = np.linspace(0, 3, 9)[None]
    once, thrice = (
        price_evidence((p > 1.2) * 1.0, p, np.ones(len(p)), edges)[0]
        for p in (price, np.tile(price, (3, 1)))
    )
    assert once.shape == (1, 8, PRICE_EVIDENCE)
    np.testing.assert_allclose(once, thrice)


def test_recalibration_mends_the_analysts_whose_posteriors_are_off_and_no_others():
    """Every posterior is standard normal. With a prior, true values lie 0.15 higher and closer."""
    rng = np.random.default_rng(0)
    edges = np.linspace(-5, 5, 41)
    has_prior = np.arange(30_000) % 2 == 1
    true = rng.normal(0.15 * has_prior, 1 - 0.08 * has_prior).clip(-4.9, 4.9)
    place = torch.tensor(np.interp(true, edges, np.arange(41)))
    mass = torch.tensor(np.diff(norm.cdf(edges))).expand(len(true), -1)
    given = torch.zeros(len(true), recalibration.GIVEN, dtype=torch.double)
    given[:, 0], given[:, 2] = 1, torch.tensor(has_prior)
    weights = recalibration.best_weights(mass, given, place.long(), place.frac())
    bent = recalibration.bent(mass, given, weights)
    np.testing.assert_allclose(bent[0].cumsum(0), norm.cdf(edges[1:]), atol=0.012)
    np.testing.assert_allclose(bent[1].cumsum(0), norm.cdf(edges[1:], 0.15, 0.92), atol=0.012)
    assert mass_below(mass, place.long(), place.frac())[has_prior].median() > 0.55
    assert (bent > 0).all()


def test_a_run_that_starts_from_a_model_inherits_none_of_its_calibration():
    network = load_plant_network(shipped.PLANT_MODEL)
    new = PlantNetwork(PlantNetworkSettings(knowledge=True, physics=True)).second_stage
    names = ("temperature", "bends", "degrees")

    def is_new():
        return [torch.equal(getattr(network.second_stage, n), getattr(new, n)) for n in names]

    assert not any(is_new())
    network.forget_calibration()
    assert all(is_new())


def test_plants_in_one_batch_get_the_answers_that_they_get_alone():
    block = PlantSimulator(PlantRecipe(revision=WITH_TECHNOLOGIES, record_days=50)).draw(range(4))
    # The second shares the prices of the first, and so its bins.
    parts = [(0, 0, 50), (1, 0, 50), (2, 2, 3), (3, 3, 30)]
    known = [Knowledge("coal"), Knowledge(), Knowledge(cost=0.7), Knowledge(startup_cost=2)]
    records = [
        PlantRecord(
            block["output"][k, :days].astype(float),
            block["price"][market, :days].astype(float),
            block["fuel"][k, :days].astype(float),
            knowledge=known[k],
        )
        for k, market, days in parts
    ]
    network = load_plant_network(shipped.PLANT_MODEL)
    together = plant_posteriors(network, records, [[own, Knowledge()] for own in known])
    for record, (found, _) in zip(records, together, strict=True):
        alone = plant_posterior(network, record)
        assert found.quantities.keys() == alone.quantities.keys()
        for name, histogram in alone.quantities.items():
            # The edges of a derived quantity are its draws, which the masses' rounding moves.
            slack = 1e-3 * (name == "nonfuel_cost")
            np.testing.assert_allclose(found.quantities[name].edges, histogram.edges, 0, slack)
            np.testing.assert_allclose(found.quantities[name].mass, histogram.mass, atol=1e-4)
        assert found.correlation == pytest.approx(alone.correlation, abs=1e-4)
