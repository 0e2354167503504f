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
from ucinfer.runtime.tracking.moving import follow_folder, local_artifacts

# These are read when mlflow is imported. Its own retries would wait minutes for a dead server.
os.environ["MLFLOW_DISABLE_TELEMETRY"] = os.environ["DO_NOT_TRACK"] = "true"
os.environ.setdefault("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "2")
os.environ.setdefault("MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR", "0")
os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "WARNING")

log = logging.getLogger(__name__)
# Without it the UI opens on its pages for language models.
_EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}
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
    name = os.environ.get("MLFLOW_EXPERIMENT_NAME") or "ucinfer"
    before = dict(os.environ)
    os.environ.update(_FIRST_CONTACT)
    try:
        with mlflow_errors(uri):
            store = client(uri)
            follow_folder(uri, _EXPERIMENT_TAGS)
            if experiment := store.get_experiment_by_name(name):
                _require_usable(uri, experiment)
                return str(experiment.experiment_id)
            folder = local_artifacts(uri)
            artifacts = None if folder is None else folder.as_uri()
            created = str(store.create_experiment(name, artifacts, _EXPERIMENT_TAGS))
            _require_usable(uri, store.get_experiment(created))
            return created
    finally:
        for variable in _FIRST_CONTACT:
            del os.environ[variable]
        os.environ.update(before)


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
