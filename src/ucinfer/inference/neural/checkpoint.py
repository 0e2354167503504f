"""Checkpoint files: tensors and plain values only, written whole or not at all.

A model file holds `ucinfer` (the header) and `state_dict`. A training checkpoint adds Lightning's
state, and can be used as a model too.
"""

import io
import zipfile
from pathlib import Path
from typing import Any

import torch

from ucinfer.errors import UcinferError, require_format
from ucinfer.inference.neural.build import build_network
from ucinfer.inference.neural.hyperparameters import AnyNetworkSettings
from ucinfer.inference.neural.network import Network
from ucinfer.runtime.files import write_bytes
from ucinfer.settings import Settings
from ucinfer.simulators.interface import Simulator
from ucinfer.version import __version__

CHECKPOINT_FORMAT = 2
# The oldest format that holds each model's networks, which is the one they are written in.
FORMATS = {"system": 1, "plant": 2}
_PREFIX = "network."


class Header(Settings):
    """`case_fingerprint` is the simulator's fingerprint. `made_with` records the run's settings
    and data; nothing reads it back to build the model."""

    format_version: int
    package_version: str = __version__
    case_fingerprint: str
    network: AnyNetworkSettings
    varied_initial_state: bool = False
    run_id: str
    made_with: dict[str, Any]

    @property
    def simulator(self) -> str:
        """The kind of simulator that the network serves."""
        return "plant" if self.network.kind == "plant" else "system"


def write_checkpoint(path: Path, contents: dict[str, Any]) -> None:
    buffer = io.BytesIO()
    torch.save(contents, buffer)
    write_bytes(path, buffer.getvalue())


def write_model(path: Path, network: Network, header: Header) -> None:
    weights = dict(network.state_dict(prefix=_PREFIX))
    write_checkpoint(path, {"ucinfer": header.model_dump(mode="json"), "state_dict": weights})


def read_checkpoint(path: Path) -> tuple[Header, dict[str, Any]]:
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


def load_network(path: Path, simulator: Simulator) -> tuple[Network, Header]:
    """Refuses a network that was trained for another simulator."""
    header, contents = read_checkpoint(path)
    if header.simulator != simulator.kind:
        raise UcinferError(
            f"{path}: a network of the {header.simulator} model, not of the {simulator.kind} model"
        )
    if header.case_fingerprint != simulator.fingerprint:
        raise UcinferError(
            f"{path}: trained for case {header.case_fingerprint}, "
            f"not for this one ({simulator.fingerprint})"
        )
    with torch.random.fork_rng(devices=[]):
        network = build_network(simulator, header.network)
    try:
        weights = contents["state_dict"].items()
        network.load_state_dict({name.removeprefix(_PREFIX): value for name, value in weights})
    except (KeyError, AttributeError, RuntimeError):
        raise UcinferError(f"{path}: its weights do not fit the network it describes") from None
    return network, header
