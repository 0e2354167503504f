"""A run's folder, read without torch and without running any of the user's code."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field

from ucinfer.errors import UcinferError, require_format
from ucinfer.runtime.files import is_being_written, write_text
from ucinfer.runtime.tracking.run import shown_name
from ucinfer.settings import Settings, as_toml, dotted, read_toml

RUNS = Path("checkpoints", "runs")
RUN_FORMAT = 1
Status = Literal["finished", "running", "interrupted", "failed"]
_FOLDER_NAME = re.compile(r"(.+-[0-9a-f]{12})-e(\d+)")
_HEADING = """\
# Every setting of this run. The table [run] says what was changed from which preset.
# To vary the run, give a copy of this file as --preset; editing this one changes no weights.
"""


class RunRecord(Settings):
    """The table `[run]` of a settings file.

    `changed` and `preset_values` hold the run's and the preset's values of what differs. `code`
    holds the `OwnCode.identity` of a user's "simulator" and "network". `continues` is the folder of
    the shorter run that this one lengthened.
    """

    format_version: int = RUN_FORMAT
    name: str
    preset: str
    fingerprint: str
    continues: str | None = None
    changed: dict[str, Any] = Field(default_factory=dict)
    preset_values: dict[str, Any] = Field(default_factory=dict)
    code: dict[str, str] = Field(default_factory=dict)

    @classmethod
    def read(cls, table: Any, path: Path) -> Self:
        """Refuses a newer format."""
        version = table.get("format_version") if isinstance(table, dict) else None
        require_format(path, "run", version, RUN_FORMAT)
        return cls.parse(table, path)


@dataclass(frozen=True)
class RunFolder:
    """checkpoints/runs/<preset's name>-<digest of its settings>-e<max_epochs>."""

    path: Path

    @classmethod
    def all(cls) -> list[Self]:
        """Those under the working directory that training has begun in, oldest first."""
        paths = [path for path in RUNS.glob("*") if _FOLDER_NAME.fullmatch(path.name)]
        folders = [cls(path) for path in paths]
        begun = [f for f in folders if f.settings_file.exists() or f.checkpoint is not None]
        return sorted(begun, key=lambda folder: folder._begun_at())

    @property
    def family(self) -> str:
        """The name that it shares with runs of the same settings and other lengths."""
        return self.path.name.rpartition("-e")[0]

    @property
    def max_epochs(self) -> int:
        """As its name says."""
        return int(self.path.name.rpartition("-e")[2])

    @property
    def model(self) -> Path:
        """The best weights, calibrated. It is written last, and so marks the run as finished."""
        return self.path / "model.pt"

    @property
    def best(self) -> Path:
        """The training checkpoint of the best epoch so far."""
        return self.path / "best.ckpt"

    @property
    def last(self) -> Path:
        """The training checkpoint to resume from."""
        return self.path / "last.ckpt"

    @property
    def checkpoint(self) -> Path | None:
        """The best file to use, if there is one yet."""
        return next((path for path in (self.model, self.best, self.last) if path.exists()), None)

    @property
    def settings_file(self) -> Path:
        """A preset, with a `RunRecord`."""
        return self.path / "settings.toml"

    @property
    def run_id(self) -> str | None:
        """That of its MLflow run."""
        marker = self.path / "run_id"
        return marker.read_text("utf-8").strip() if marker.exists() else None

    def kept_epochs(self) -> dict[int, Path]:
        """The checkpoints of `train.keep_every`, by epoch."""
        files = {file.stem.removeprefix("epoch-"): file for file in self.path.glob("epoch-*.ckpt")}
        return {int(epoch): file for epoch, file in files.items() if epoch.isdecimal()}

    def is_called(self, name: str) -> bool:
        """By the name that `ucinfer runs` or MLflow shows, its folder, or its MLflow id."""
        if name in (self.path.name, self.run_id) or Path(name).resolve() == self.path.resolve():
            return True
        try:
            return shown_name(name) == shown_name(self.record().name)
        except UcinferError:
            return False

    def record(self) -> RunRecord:
        """The settings file's table `[run]`."""
        return RunRecord.read(read_toml(self.settings_file).get("run"), self.settings_file)

    def settings(self) -> dict[str, Any]:
        """By dotted name, as written: not validated, which could mean running a user's file."""
        return dotted({k: v for k, v in read_toml(self.settings_file).items() if k != "run"})

    def write_settings(
        self, settings: dict[str, Any], record: RunRecord, notes: Iterable[str] = ()
    ) -> None:
        """`settings` are a preset's, nested. `notes` become comments."""
        heading = _HEADING + "".join(f"# {note}\n" for note in notes)
        write_text(self.settings_file, heading + as_toml(settings | {"run": record.model_dump()}))

    def status(self) -> Status:
        """A killed run cannot say so itself, so "running" is told by its lock."""
        if self.model.exists():
            return "finished"
        if is_being_written(self.path):
            return "running"
        return "failed" if self.progress().get("error") else "interrupted"

    def progress(self) -> dict[str, Any]:
        """`epoch`, the last that ended, and the `error` that stopped training, where known.

        Also what older releases would refuse in the settings file, such as `commits`.
        """
        try:
            return dict(json.loads((self.path / "progress.json").read_text("utf-8")))
        except (OSError, ValueError, TypeError):
            return {}

    def note_progress(self, **values: Any) -> None:
        """Updates `progress`."""
        write_text(self.path / "progress.json", json.dumps(self.progress() | values))

    def _begun_at(self) -> float:
        marker = self.path / "run_id"
        return (marker if marker.exists() else self.path).stat().st_mtime
