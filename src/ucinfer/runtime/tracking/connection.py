"""Reaching the tracking store, and the experiment that runs go to."""

import contextlib
import logging
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ucinfer.errors import UcinferError
from ucinfer.runtime.progress import step
from ucinfer.runtime.tracking.moving import EXPERIMENT_TAGS, local_artifacts, new_home

# These are read when mlflow is imported. Its own retries would wait minutes for a dead server.
os.environ["MLFLOW_DISABLE_TELEMETRY"] = os.environ["DO_NOT_TRACK"] = "true"
os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "2")
os.environ.setdefault("MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR", "0")
os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "WARNING")

log = logging.getLogger(__name__)
# An experiment is named "ucinfer in FOLDER" once the project has moved to that folder.
_MOVED = " in "
_FIRST_CONTACT = {"MLFLOW_HTTP_REQUEST_TIMEOUT": "5", "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0"}


def tracking_uri() -> str:
    """MLFLOW_TRACKING_URI if it is set, else mlflow.db in the working directory."""
    return os.environ.get("MLFLOW_TRACKING_URI") or f"sqlite:///{Path('mlflow.db').resolve()}"


@cache
def client(uri: str) -> Any:
    """The store's MlflowClient."""
    from mlflow import MlflowClient

    return MlflowClient(uri)


@contextlib.contextmanager
def mlflow_errors(uri: str) -> Iterator[None]:
    """Turns MLflow's failures into short errors, without the password in `uri`."""
    from mlflow.exceptions import MlflowException
    from sqlalchemy.exc import SQLAlchemyError

    try:
        yield
    except (MlflowException, SQLAlchemyError) as error:
        password = urlsplit(uri).password
        message = f"{uri}: MLflow cannot be used: {' '.join(str(error).split())[:240]}"
        raise UcinferError(message.replace(password, "***") if password else message) from None


@step("opening MLflow")
def connect() -> str:
    """The id of the experiment that runs go to. Fails quickly if the store is out of reach."""
    uri = tracking_uri()
    before = dict(os.environ)
    os.environ.update(_FIRST_CONTACT)
    try:
        with mlflow_errors(uri):
            experiment = _experiment(uri, _experiment_name())
            if home := new_home(client(uri), experiment):
                experiment = _experiment(uri, f"{experiment.name}{_MOVED}{home.parent}")
            _require_usable(uri, experiment)
            return str(experiment.experiment_id)
    finally:
        for variable in _FIRST_CONTACT:
            del os.environ[variable]
        os.environ.update(before)


def project_experiments() -> list[str]:
    """The ids of the experiment that runs go to, and of those from before the project moved."""
    uri, name, current = tracking_uri(), _experiment_name(), connect()
    if local_artifacts(uri) is None:
        return [current]
    with mlflow_errors(uri):
        earlier = [
            str(experiment.experiment_id)
            for experiment in client(uri).search_experiments()
            if f"{experiment.name}{_MOVED}".startswith(name + _MOVED)
            and experiment.experiment_id != current
            and new_home(client(uri), experiment)
        ]
    return [current, *earlier]


def _experiment_name() -> str:
    return os.environ.get("MLFLOW_EXPERIMENT_NAME") or "ucinfer"


def _experiment(uri: str, name: str) -> Any:
    """The first call creates it."""
    store, folder = client(uri), local_artifacts(uri)
    if experiment := store.get_experiment_by_name(name):
        return experiment
    artifacts = None if folder is None else folder.as_uri()
    return store.get_experiment(store.create_experiment(name, artifacts, EXPERIMENT_TAGS))


def _require_usable(uri: str, experiment: Any) -> None:
    """What would otherwise fail only once the work is done and its results are logged."""
    from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

    if experiment.lifecycle_stage != "active":
        raise UcinferError(
            f"MLflow's experiment {experiment.name!r} is deleted; restore it, or set "
            "MLFLOW_EXPERIMENT_NAME to another"
        )
    try:
        artifacts = get_artifact_repository(experiment.artifact_location, tracking_uri=uri)
        # Clients are imported on first use. Any other failure may be a mere lack of read access.
        try:
            artifacts.list_artifacts()
        except ImportError:
            raise
        except Exception as error:
            log.debug("cannot list artifacts: %s", error)
    except ImportError as error:
        raise UcinferError(
            f"{experiment.artifact_location}: MLflow keeps artifacts there, and needs the package "
            f"{error.name} to do so; install it"
        ) from None
