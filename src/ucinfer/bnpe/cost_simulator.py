"""The short way to a simulator of one's own."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ucinfer.bnpe.prior import Prior
from ucinfer.bnpe.simulator import Block, Field, Simulator
from ucinfer.errors import UcinferError

_RESERVED = ("costs", "checksum", "outages_known")


class CostSimulator(Simulator):
    """Named costs, independent and uniform within `bounds`, and what is observed under them.

    >>> class NoisyBids(CostSimulator):
    ...     bounds = {"marginal_cost": (10, 50)}
    ...
    ...     def observe(self, costs, rng):
    ...         return {"bids": rng.normal(costs["marginal_cost"], 2, size=4)}
    >>> {name: array.shape for name, array in NoisyBids().draw(range(3)).items()}
    {'costs': (3, 1), 'bids': (3, 4)}
    """

    bounds: Mapping[str, tuple[float, float]]

    @abstractmethod
    def observe(self, costs: dict[str, float], rng: np.random.Generator) -> Mapping[str, ArrayLike]:
        """One sample's arrays by name, finite and always of the same shapes.

        All randomness must come from `rng`, so that a store can be resumed and repaired.
        """

    @cached_property
    def prior(self) -> Prior:
        return Prior.within(getattr(self, "bounds", {}), f"{type(self).__name__}.bounds")

    @cached_property
    def fields(self) -> dict[str, Field]:
        """Those of the first sample."""
        return {
            name: Field("float32", {f"{name}_{axis}": n for axis, n in enumerate(values.shape)})
            for name, values in self._sample(0).items()
        }

    @property
    def labels(self) -> dict[str, list[str]]:
        return {"costs": list(self.bounds)}

    def draw(self, numbers: range) -> Block:
        samples = [self._sample(number) for number in numbers]
        expected = {name: field.shape for name, field in self.fields.items()}
        for number, sample in zip(numbers, samples, strict=True):
            if (shapes := {name: values.shape for name, values in sample.items()}) != expected:
                raise self._fault(number, f"gave the shapes {shapes}, and before {expected}")
        return {name: np.stack([sample[name] for sample in samples]) for name in expected}

    def _sample(self, number: int) -> Block:
        rng = self.recipe.sample_rng(number)
        costs = self.prior.sample(rng)
        observed = self.observe(dict(zip(self.bounds, costs.tolist(), strict=True)), rng)
        if not isinstance(observed, Mapping) or not observed:
            raise self._fault(number, "must return arrays by name")
        sample = {name: np.asarray(values, np.float32) for name, values in observed.items()}
        for name, values in sample.items():
            if not str(name).isidentifier() or name in _RESERVED:
                raise self._fault(number, f"{name!r} cannot name an array")
            if not np.isfinite(values).all():
                raise self._fault(number, f"{name} is not finite")
        return {"costs": costs.astype(np.float32)} | sample

    def _fault(self, number: int, cause: str) -> UcinferError:
        return UcinferError(f"{type(self).__name__}.observe: sample {number}: {cause}")
