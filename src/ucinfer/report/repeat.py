"""What it takes to repeat a call: its command, and a hash of each of its inputs."""

import hashlib
import json
import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ucinfer.runtime.files import content_hash, write_text

_INPUTS = (
    *("schedule", "prices", "load", "outages", "plants", "fuel", "demand", "add"),
    *("case", "checkpoint", "network"),
)


def command_of(name: str, arguments: Mapping[str, Any]) -> list[str]:
    """The words of the command with these arguments, which are named as its flags are.

    >>> command_of("infer", {"schedule": "a.csv", "each_day": True, "load": None, "seed": 0})
    ['ucinfer', 'infer', 'a.csv', '--each-day', '--seed=0']
    """
    said = ["ucinfer", name]
    for argument, given in arguments.items():
        flag = "--" + argument.replace("_", "-")
        for label, value in _parts(argument, given):
            if argument == "schedule":
                said.append(label)
            elif value is not False:
                said.append(flag if value is True else f"{flag}={label}")
    return said


def input_hashes(arguments: Mapping[str, Any]) -> dict[str, str | None]:
    """The SHA-256 of each file, folder or DataFrame, by its name in the command. A pipe, or a name
    that is no file's, has none."""
    hashes: dict[str, str | None] = {}
    for argument in _INPUTS:
        for label, value in _parts(argument, arguments.get(argument)):
            if isinstance(value, pd.DataFrame | pd.Series):
                hashes[label] = _hash_of_text(value.to_csv())
            else:
                hashes[label] = _hash_of(
                    Path(label.rpartition(":")[0] if argument == "network" else label)
                )
    return hashes


def write_record(draft: Path, result: Any, flags: Sequence[str] = (), **more: Any) -> None:
    """Writes run.json into a report's `draft`. `flags` end the result's `command`."""
    words = [*result.command, f"--out={draft.parent}", *flags]
    record = {"command": shlex.join(words) if result.command else None, "inputs": result.inputs}
    record |= {"warnings": result.warnings, "notes": result.notes}
    write_text(draft / "run.json", json.dumps(result.made_with | record | more, indent=2))


def _parts(argument: str, given: Any) -> Iterator[tuple[str, Any]]:
    """Each value with its text. An object in memory is named after its argument."""
    values = given if isinstance(given, list | tuple) else [] if given is None else [given]
    for number, value in enumerate(values, 1):
        plain = isinstance(value, str | int | float | os.PathLike)
        yield str(value) if plain else f"<{argument} {number}>", value


def _hash_of(path: Path) -> str | None:
    """That of a folder is of the lines that sha256sum prints for its files."""
    try:
        if not path.is_dir():
            return content_hash(path) if path.is_file() else None
        files = sorted(file for file in path.iterdir() if file.is_file() and file.name[0] != ".")
        return _hash_of_text("".join(f"{content_hash(file)}  {file.name}\n" for file in files))
    except OSError:
        return None


def _hash_of_text(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
