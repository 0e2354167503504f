"""Checkpoint files: tensors and plain values only, written whole or not at all.

A model file holds `ucinfer` (the header) and `state_dict`, and from format 6 perhaps the network's
`extras`. A training checkpoint adds Lightning's state, and can be used as a model too.
"""

import io
import zipfile
from pathlib import Path
from typing import Any

import torch
from pydantic import ConfigDict, SerializeAsAny, field_validator

from ucinfer.bnpe.family import build_network
from ucinfer.bnpe.hyperparameters import Architecture
from ucinfer.bnpe.network import Network
from ucinfer.bnpe.simulator import Simulator
from ucinfer.errors import UcinferError, require_format
from ucinfer.runtime.files import write_bytes
from ucinfer.runtime.own_code import OwnCode, names_a_file
from ucinfer.settings import Settings
from ucinfer.version import __version__

# The newest that this release reads. `NetworkFamily.checkpoint_format` chooses what is written.
CHECKPOINT_FORMAT = 6
_WITH_EXTRAS = 6
_PREFIX = "network."


class _AsWritten(Architecture):
    """A network's settings, until a simulator says whose they are."""

    model_config = ConfigDict(extra="allow")

    def _require_known_kind(self) -> None:
        pass


class Header(Settings):
    """`case_fingerprint` is the simulator's fingerprint. `made_with` records the run's settings
    and data; nothing reads it back to build the model.

    For a user's network, `network_code` is the `OwnCode.identity` of its class. `own_simulator`
    marks a network of neither the system model nor the plant model, and from format 5
    `simulator_kind` names the simulator. From format 6, `quantities` lists what the network infers,
    in its order, if its simulator's prior does not.
    """

    omitted_at_default = ("network_code", "own_simulator", "simulator_kind", "quantities")

    format_version: int
    package_version: str = __version__
    case_fingerprint: str
    network: SerializeAsAny[Architecture]
    network_code: str | None = None
    own_simulator: bool = False
    simulator_kind: str | None = None
    quantities: list[str] | None = None
    varied_initial_state: bool = False
    run_id: str
    made_with: dict[str, Any]

    @field_validator("network", mode="before")
    @classmethod
    def _as_written(cls, network: Any) -> Any:
        return _AsWritten.model_validate(network) if isinstance(network, dict) else network

    @property
    def simulator(self) -> str:
        """The kind of simulator that the network serves. Formats 1 to 4 tell the two models
        apart only by `transforms`, a setting that every density has."""
        if self.simulator_kind:
            return self.simulator_kind
        if self.own_simulator:
            return "own"
        return "system" if hasattr(self.network, "transforms") else "plant"


def write_checkpoint(path: Path, contents: dict[str, Any]) -> None:
    """Saves `contents` whole or not at all."""
    buffer = io.BytesIO()
    torch.save(contents, buffer)
    write_bytes(path, buffer.getvalue())


def write_model(path: Path, network: Network, header: Header) -> None:
    """The weights and their header, without the state of training."""
    contents: dict[str, Any] = {"state_dict": dict(network.state_dict(prefix=_PREFIX))}
    if network.extras:
        contents["extras"] = {name: torch.tensor(v) for name, v in network.extras.items()}
        version = max(header.format_version, _WITH_EXTRAS)
        newer = {"format_version": version, "simulator_kind": header.simulator}
        header = header.model_copy(update=newer)
    write_checkpoint(path, {"ucinfer": header.model_dump(mode="json")} | contents)


def read_checkpoint(path: Path) -> tuple[Header, dict[str, Any]]:
    """The header, and all the contents. It runs no code, whatever the file holds."""
    if not path.is_file():
        raise UcinferError(f"{path}: no such checkpoint")
    try:
        # torch does not check the archive's checksums.
        with zipfile.ZipFile(path) as archive:
            if archive.testzip() is not None:
                raise ValueError("wrong checksum")
        contents = torch.load(path, map_location="cpu", weights_only=True)
    except Exception:  # damaged bytes fail in many ways
        raise UcinferError(
            f"{path}: not a readable checkpoint (damaged, or it holds more than tensors and values)"
        ) from None
    header = contents.get("ucinfer") if isinstance(contents, dict) else None
    version = header.get("format_version") if isinstance(header, dict) else None
    require_format(path, "checkpoint", version, CHECKPOINT_FORMAT)
    return Header.parse(header, path), contents


def load_network(
    path: Path | str, simulator: Simulator, network: str | None = None
) -> tuple[Network, Header]:
    """The network in a checkpoint. Refuses one that was trained for another simulator.

    A user's class is built only if `network` names it, as FILE.py:Class, and that code is what was
    trained. The file that the checkpoint itself names is never opened.

    >>> from ucinfer import SystemSimulator, load_case, shipped
    >>> network, header = load_network(shipped.MODEL, SystemSimulator(load_case()))
    >>> header.network.kind, network.size
    ('units', 24)
    """
    return restore_network(Path(path), simulator, OwnCode.read(network) if network else None)


def restore_network(
    path: Path, simulator: Simulator, code: OwnCode | None
) -> tuple[Network, Header]:
    """As `load_network`, with the user's files read already."""
    header, contents = read_checkpoint_for(path, simulator)
    if not names_a_file(header.network.kind):
        code = None
    elif code is None:
        raise UcinferError(
            f"{path}: its network is a user's class ({header.network.kind!r}), and no file is run "
            "unless you name it; if you trust it, give --network FILE.py:Class"
        )
    elif code.identity != header.network_code:
        raise UcinferError(
            f"{path}: trained with {header.network_code}, but {code.path} now has {code.identity}; "
            "give --network the copy in the run's code/ folder"
        )
    with torch.random.fork_rng(devices=[]):
        network = build_network(simulator, header.network, code)
    load_weights(network, contents, f"{path}: its weights do not fit the network it describes")
    network.extras = {name: v.numpy() for name, v in contents.get("extras", {}).items()}
    return network, header


def read_checkpoint_for(path: Path, simulator: Simulator) -> tuple[Header, dict[str, Any]]:
    """As `read_checkpoint`, with the network's settings checked. Refuses a network whose costs or
    observations mean something else than the simulator's."""
    header, contents = read_checkpoint(path)
    if header.simulator != simulator.kind:
        raise UcinferError(
            f"{path}: a network of the {header.simulator} model, not of the {simulator.kind} model"
        )
    if header.case_fingerprint != simulator.fingerprint:
        what = "simulator" if simulator.kind == "own" else "case"
        raise UcinferError(
            f"{path}: trained for {what} {header.case_fingerprint}, "
            f"not for this one ({simulator.fingerprint})"
        )
    settings = simulator.network_family.settings.parse(header.network.model_dump(), path)
    if header.quantities and header.quantities != simulator.network_family.quantities(settings):
        raise UcinferError(
            f"{path}: it infers {', '.join(header.quantities)}, and this code's network other "
            "quantities or in another order; use the code that trained it, or train it again"
        )
    return header.model_copy(update={"network": settings}), contents


def load_weights(
    network: Network, contents: dict[str, Any], misfit: str, optional: tuple[str, ...] = ()
) -> bool:
    """Puts a checkpoint's weights into `network`, or fails with the message `misfit`.

    Either may lack the weights whose names begin with one of `optional`. Returns whether the
    network got all of its own.
    """
    try:
        weights = contents["state_dict"].items()
        named = {name.removeprefix(_PREFIX): value for name, value in weights}
        missing, unexpected = network.load_state_dict(named, strict=False)
    except (KeyError, AttributeError, RuntimeError):
        raise UcinferError(misfit) from None
    if not all(name.startswith(optional) for name in missing + unexpected):
        raise UcinferError(misfit)
    return not missing
