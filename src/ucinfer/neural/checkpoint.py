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
from ucinfer.files import write_bytes
from ucinfer.market.case import Case
from ucinfer.neural.network import Network
from ucinfer.neural.paper_network import PaperNetwork
from ucinfer.neural.settings import NetworkSettings
from ucinfer.neural.units_network import units_network
from ucinfer.settings import Settings
from ucinfer.version import __version__

CHECKPOINT_FORMAT = 1
_PREFIX = "network."


class Header(Settings):
    """`made_with` records the run's settings and data; nothing reads it back to build the model."""

    format_version: int = CHECKPOINT_FORMAT
    package_version: str = __version__
    case_fingerprint: str
    network: NetworkSettings
    varied_initial_state: bool
    run_id: str
    made_with: dict[str, Any]


def build_network(case: Case, settings: NetworkSettings) -> Network:
    return (
        PaperNetwork(case, settings) if settings.kind == "paper" else units_network(case, settings)
    )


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


def load_network(path: Path, case: Case) -> tuple[Network, Header]:
    header, contents = read_checkpoint(path)
    if header.case_fingerprint != case.fingerprint:
        raise UcinferError(
            f"{path}: trained for case {header.case_fingerprint}, "
            f"not for this one ({case.fingerprint})"
        )
    with torch.random.fork_rng(devices=[]):
        network = build_network(case, header.network)
    try:
        weights = contents["state_dict"].items()
        network.load_state_dict({name.removeprefix(_PREFIX): value for name, value in weights})
    except (KeyError, AttributeError, RuntimeError):
        raise UcinferError(f"{path}: its weights do not fit the network it describes") from None
    return network, header
