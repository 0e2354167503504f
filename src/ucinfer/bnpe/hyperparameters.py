"""Settings of the networks and their training, as docs/settings.md lists them. Imports no torch."""

from pathlib import Path
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from ucinfer import shipped
from ucinfer.runtime.own_code import names_a_file
from ucinfer.settings import Options, Settings


class Architecture(Settings):
    """`kind` is one of `kinds`, or FILE.py:Class; that class is given `options`."""

    kinds: ClassVar[tuple[str, ...]]
    omitted_at_default: ClassVar[tuple[str, ...]] = ("options",)
    # Settings that may differ from those of the network that training starts from.
    additions: ClassVar[tuple[str, ...]] = ()

    kind: str
    options: Options = Field(default_factory=dict)

    @model_validator(mode="after")
    def _checked(self) -> Self:
        self._require_known_kind()
        return self

    def _require_known_kind(self) -> None:
        if not names_a_file(self.kind):
            if self.kind not in self.kinds:
                raise ValueError(
                    f"kind {self.kind!r} is not one of {', '.join(self.kinds)} or FILE.py:Class"
                )
            if self.options:
                raise ValueError(f"options are for a class of your own, not for {self.kind!r}")


class NetworkSettings(Architecture):
    """`width` and `depth` size each autoregressive net ("paper"), or else the transformer.

    >>> NetworkSettings().width, NetworkSettings(kind="paper").width
    (64, 256)
    """

    kinds = ("paper", "units", "flow_matching")

    kind: str = "units"
    width: int = Field(default=64, ge=8, multiple_of=4)
    depth: int = Field(default=2, ge=1)
    transforms: int = Field(default=2, ge=1)
    bins: int = Field(default=8, ge=2, le=100)

    @model_validator(mode="before")
    @classmethod
    def _paper_sizes(cls, values: object) -> object:
        if isinstance(values, dict) and values.get("kind") == "paper":
            return {"width": 256, "depth": 5, "transforms": 5} | values
        return values


class TrainSettings(Settings):
    """The loss, the optimizer, and where training runs."""

    omitted_at_default: ClassVar[tuple[str, ...]] = ("keep_every",)

    seed: int = Field(default=0, ge=0)
    balance_weight: float = Field(default=50.0, ge=0)
    batch_size: int = Field(default=256, ge=2)
    optimizer: Literal["adamw", "muon"] = "adamw"
    learning_rate: float = Field(default=1e-3, gt=0)
    weight_decay: float = Field(default=0.01, ge=0)
    schedule: Literal["cosine", "plateau"] = "cosine"
    max_epochs: int = Field(default=10, ge=1)
    patience: int = Field(default=5, ge=1)
    augment: bool = True
    calibrate: bool = True
    start_from: str | None = None
    keep_every: int = Field(default=0, ge=0)
    precision: Literal["auto", "float32", "bfloat16"] = "auto"
    accelerator: Literal["auto", "cpu", "gpu"] = "auto"
    devices: int = Field(default=1, ge=1)
    memory_gb: float = Field(default=2.0, ge=0)

    @property
    def start_path(self) -> Path | None:
        """The file of `start_from`. A shipped model's path in a clone serves anywhere."""
        if self.start_from is None:
            return None
        path = Path(self.start_from)
        models = {Path("checkpoints", model.name): model for model in shipped.NETWORKS}
        return path if path.exists() else models.get(path, path)

    @model_validator(mode="after")
    def _batch_splits(self) -> Self:
        if self.batch_size < 2 * self.devices:
            raise ValueError("batch_size must give each device at least 2 samples")
        return self
