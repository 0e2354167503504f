"""What the store, training and checkpoints know about a model of a market."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, get_args

import numpy as np
import pydantic

from ucinfer.arrays import Bools
from ucinfer.bnpe.family import Densities, NetworkFamily
from ucinfer.bnpe.prior import Prior
from ucinfer.errors import UcinferError
from ucinfer.settings import Options, Settings, digest

Split = Literal["train", "validation", "test"]
# Arrays by name. In a block of samples, the first axis of each runs over the samples.
Block = dict[str, Any]


@dataclass(frozen=True)
class Field:
    """One array of a sample: its type, and the name and size of each axis.

    >>> Field("float32", {"hour": 24, "unit": 12}).shape
    (24, 12)
    """

    dtype: str
    axes: dict[str, int]

    @property
    def shape(self) -> tuple[int, ...]:
        """Of one sample."""
        return tuple(self.axes.values())


class Recipe(Settings):
    """The settings that decide a store's samples.

    For a user's simulator, `source` is its `OwnCode.identity` and `options` are its arguments.
    `label` changes no sample. It keeps apart the stores of two versions of a simulator's source.
    """

    omitted_at_default: ClassVar[tuple[str, ...]] = ("source", "options", "label")

    seed: int = pydantic.Field(default=0, ge=0)
    split: Split = "train"
    source: str | None = None
    options: Options = pydantic.Field(default_factory=dict)
    label: str | None = None

    def identity(self) -> dict[str, Any]:
        """The settings that change a sample."""
        return self.model_dump(mode="json")

    def sample_rng(self, number: int) -> np.random.Generator:
        """The random numbers of one sample: its own stream of the seed."""
        stream = get_args(Split).index(self.split)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(stream, number)))


class Simulator(ABC):
    """Draws samples of costs and observations from their joint distribution.

    A new one gives `fields`, one of them named "costs", `prior` and `draw`; `CostSimulator` asks
    for less. It is sent to worker processes, so it must pickle.
    """

    # "system", "plant" or "own": the name of its model, which stores and checkpoints record.
    kind: ClassVar[str] = "own"
    network_family: ClassVar[NetworkFamily] = Densities()
    # What one sample is called, in messages and on the store's first axis.
    sample_name: ClassVar[str] = "sample"

    def __init__(self, recipe: Recipe | None = None) -> None:
        self.recipe = recipe or Recipe()

    @property
    @abstractmethod
    def fields(self) -> dict[str, Field]:
        """A sample's arrays, in the order in which they are checksummed."""

    @property
    def prior(self) -> Prior:
        """The distribution from which `draw` takes the costs, if they are one vector."""
        raise UcinferError(f"{type(self).__name__} must define `prior`")

    @property
    def fingerprint(self) -> str:
        """Names what the samples mean. A network serves only the fingerprint it was trained for."""
        shapes = {name: field.shape for name, field in self.fields.items()}
        return digest([shapes, self.labels, self.prior.low.tolist(), self.prior.high.tolist()])

    @property
    def chunk_size(self) -> int:
        """Samples in a task and in a chunk of the store: a few seconds of work. Even."""
        return 256

    @property
    def observed(self) -> tuple[str, ...]:
        """The fields that a network is shown."""
        return tuple(name for name in self.fields if name != "costs")

    @property
    def labels(self) -> dict[str, list[str]]:
        """Names along the fields' axes, for the store's attributes. "costs" names the costs."""
        return {}

    @property
    def training_fields(self) -> tuple[str, ...]:
        """The fields that `examples` needs."""
        return tuple(self.fields)

    @abstractmethod
    def draw(self, numbers: range) -> Block:
        """These samples, with costs from the prior. Each depends on the recipe and its number."""

    def examples(self, block: Block, rng: np.random.Generator, augment: bool) -> Block:
        """What a network is shown of stored samples, and the truth that it should find.

        With `augment`, they are first changed in ways that keep their joint distribution.
        """
        return {name: block[name] for name in ("costs", *self.observed)}

    def require_drawable(self) -> None:  # noqa: B027
        """Raises UcinferError if `draw` cannot work. Called before a store is created."""

    def invalid(self, block: Block) -> dict[int, str]:
        """Stored samples that are whole but wrong, by position in the block, with the cause."""
        return {}

    def difference(self, stored: Block, drawn: Block) -> str | None:
        """What shows that these stored samples are not those just drawn, such as "their bid".

        Rounding does not count. A simulator whose solver may break ties either way excuses those.
        """
        unequal = (name for name in stored if differing(stored[name], drawn[name]).any())
        return next((f"their {name}" for name in unequal), None)

    def events(self, block: Block) -> dict[str, int]:
        """Counts of what a user should hear about these samples, by description."""
        return {}


def differing(stored: Any, drawn: Any) -> Bools:
    """(samples,): where two arrays differ by more than another machine's rounding would."""
    same = stored == drawn
    if stored.dtype.kind == "f":
        share = max(1e-5, 4 * float(np.finfo(stored.dtype).eps))
        stored, drawn = stored.astype(float), drawn.astype(float)
        sizes = np.abs(stored[np.isfinite(stored)])
        usual = sizes.mean() if sizes.size else 0
        same = np.isclose(drawn, stored, rtol=share, atol=share * usual, equal_nan=True)
    return ~same.all(axis=tuple(range(1, same.ndim)))
