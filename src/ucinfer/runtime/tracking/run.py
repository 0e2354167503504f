"""Logging to one MLflow run."""

import json
import logging
import re
import signal
import subprocess
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn, Self

from ucinfer.runtime.tracking.connection import client, connect, mlflow_errors, tracking_uri
from ucinfer.runtime.tracking.moving import artifacts_of
from ucinfer.settings import digest, dotted
from ucinfer.version import __version__

log = logging.getLogger(__name__)
_DESCRIPTION = "mlflow.note.content"
_DESCRIPTION_DIGEST = "ucinfer.description"
_LONGEST_TAG = 5000
_LONGEST_NAME = 250


def shown_name(name: str) -> str:
    """A run's name as MLflow's database can hold it. A digest keeps shortened names apart."""
    if len(name) <= _LONGEST_NAME:
        return name
    ending = f"...{digest(name)}"
    return name[: _LONGEST_NAME - len(ending)] + ending


def _is_active(uri: str, run_id: str) -> bool:
    """False only if the store says that it has no such run. Any other failure is an error."""
    from mlflow.exceptions import MlflowException

    with mlflow_errors(uri):
        try:
            return bool(client(uri).get_run(run_id).info.lifecycle_stage == "active")
        except MlflowException as error:
            if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
                raise
            return False


def exit_on_signal(number: int, _frame: object) -> NoReturn:
    """A signal handler that unwinds the stack, and exits with the code that a shell would show."""
    raise SystemExit(128 + number)


class Run:
    """One MLflow run. As a context manager it sets the run's status on the way out, and lets
    SIGTERM end the process by that way."""

    def __init__(self, run_id: str) -> None:
        self.id = run_id
        self.uri = tracking_uri()
        self._on_sigterm: Any = None

    @classmethod
    def find(cls, run_id: str) -> Self | None:
        """None if the store has no such run, or it is deleted."""
        return cls(run_id) if _is_active(tracking_uri(), run_id) else None

    @classmethod
    def open(cls, name: str, run_id: str | None = None, parent_id: str | None = None) -> Self:
        """Continues `run_id` if this tracking store has it, else starts a run."""
        experiment = connect()
        uri = tracking_uri()
        if run_id:
            if found := cls.find(run_id):
                return found
            log.warning("run %s is not in this tracking store; logging to a new run", run_id)
        tags = {"ucinfer.version": __version__, "mlflow.source.name": "ucinfer", **git_tags()}
        if parent_id:
            tags["mlflow.parentRunId"] = parent_id
        with mlflow_errors(uri):
            created = client(uri).create_run(experiment, tags=tags, run_name=shown_name(name))
        return cls(created.info.run_id)

    def __enter__(self) -> Self:
        self._call("update_run", status="RUNNING")
        if threading.current_thread() is threading.main_thread():
            self._on_sigterm = signal.signal(signal.SIGTERM, exit_on_signal)
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, self._on_sigterm or signal.SIG_DFL)
            self._on_sigterm = None
        # Lightning turns Ctrl-C into SystemExit.
        stopped = error is not None and issubclass(error, KeyboardInterrupt | SystemExit)
        status = "KILLED" if stopped else "FAILED" if error else "FINISHED"
        self._call("set_terminated", status)

    def log_settings(self, settings: Mapping[str, Any]) -> None:
        """MLflow parameters cannot change, so a later value becomes the tag `changed.<name>`."""
        from mlflow.entities import Param

        old = self.params()
        new = {name: str(value) for name, value in dotted(settings).items()}
        self._call("log_batch", params=[Param(k, v) for k, v in new.items() if k not in old])
        self.log_tags({f"changed.{k}": v for k, v in new.items() if old.get(k, v) != v})

    def params(self) -> dict[str, str]:
        """The settings as first logged."""
        return dict(self._call("get_run").data.params)

    def metrics(self) -> dict[str, float]:
        """Each metric's last value."""
        return dict(self._call("get_run").data.metrics)

    def page(self) -> str:
        """Its address within MLflow's UI."""
        return f"#/experiments/{self._call('get_run').info.experiment_id}/runs/{self.id}"

    def rename(self, name: str) -> None:
        """Sets the name that the UI shows."""
        self._call("update_run", name=shown_name(name))

    def is_described(self) -> bool:
        """Whether it has a description."""
        return bool(self.tag(_DESCRIPTION))

    def describe(self, markdown: str) -> None:
        """Sets the description, unless the user has edited it."""
        current = self.tag(_DESCRIPTION)
        if current and digest(current) != self.tag(_DESCRIPTION_DIGEST):
            return
        text = _with_gutters(markdown)[:_LONGEST_TAG]
        self.log_tags({_DESCRIPTION: text, _DESCRIPTION_DIGEST: digest(text)})

    def log_dataset(self, name: str, fingerprint: str, path: Path, use: str, count: int) -> None:
        """Names `count` samples of the store at `path` as an input, for training or the like."""
        from mlflow.entities import Dataset, DatasetInput, InputTag

        source = json.dumps({"uri": str(path)})
        dataset = Dataset(name, fingerprint, "local", source, None, json.dumps({"num_rows": count}))
        self._call("log_inputs", [DatasetInput(dataset, [InputTag("mlflow.data.context", use)])])

    def log_tags(self, tags: Mapping[str, str]) -> None:
        """A tag that is there already is replaced."""
        from mlflow.entities import RunTag

        self._call("log_batch", tags=[RunTag(name, value) for name, value in tags.items()])

    def tag(self, name: str) -> str | None:
        """None if the run has no such tag."""
        return self._call("get_run").data.tags.get(name)

    def log_metrics(self, metrics: Mapping[str, float], step: int = 0) -> None:
        """One value of each, at the same step."""
        self._log([(name, value, step) for name, value in metrics.items()])

    def series(self, name: str) -> dict[int, float]:
        """A metric's values by step."""
        return {entry.step: entry.value for entry in self._call("get_metric_history", name)}

    def log_series(self, name: str, values: Mapping[int, float]) -> None:
        """One metric's values by step."""
        self._log([(name, value, step) for step, value in values.items()])

    def log_epoch(self, metrics: Mapping[str, float], step: int) -> None:
        """Skips a step that is there already, as after a kill between logging and saving."""
        if step not in self.series(next(iter(metrics))):
            self.log_metrics(metrics, step)

    def log_folder(self, folder: Path, name: str) -> None:
        """Copies a folder's files to the artifacts, under `name`."""
        from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

        # The client remembers the place by the run's id, which a copy of the store shares.
        with mlflow_errors(self.uri):
            place = artifacts_of(client(self.uri), self.id)
        if place.startswith("file:"):
            get_artifact_repository(place).log_artifacts(str(folder), name)
        else:
            self._call("log_artifacts", str(folder), name)

    def _log(self, entries: list[tuple[str, float, int]]) -> None:
        from mlflow.entities import Metric

        now = int(time.time() * 1000)
        self._call("log_batch", metrics=[Metric(k, float(v), now, step) for k, v, step in entries])

    def _call(self, method: str, *args: Any, **kwargs: Any) -> Any:
        with mlflow_errors(self.uri):
            return getattr(client(self.uri), method)(self.id, *args, **kwargs)


def git_tags() -> dict[str, str]:
    """The commit of the checkout this code runs from, if it runs from one."""

    def git(*arguments: str) -> str:
        command = ["git", "-C", str(Path(__file__).parent), *arguments]
        return subprocess.run(command, capture_output=True, check=True).stdout.decode().strip()

    try:
        git("ls-files", "--error-unmatch", Path(__file__).name)
        dirty = bool(git("status", "--porcelain", "--untracked-files=no"))
        return {"mlflow.source.git.commit": git("rev-parse", "HEAD"), "git.dirty": str(dirty)}
    except (OSError, subprocess.CalledProcessError):
        return {}


def _with_gutters(markdown: str) -> str:
    """MLflow draws a description's tables with no space between their columns."""
    lines = [
        re.sub(r" +\| ", "&emsp; | ", line) if re.match(r"\|.*\w", line) else line
        for line in markdown.split("\n")
    ]
    return "\n".join(lines)
