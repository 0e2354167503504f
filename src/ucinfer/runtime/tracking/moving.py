"""Keeping a local store's artifacts beside it, after the project is moved or copied.

MLflow records where an experiment and its runs keep their artifacts as absolute paths, and has no
call to change them. So the records stay as they are. New runs go to a new experiment, and earlier
runs' new files go beside the database, since the recorded place may now be another copy's.
"""

from pathlib import Path
from typing import Any

ARTIFACTS = "mlartifacts"
# Without it the UI opens on its pages for language models.
EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}


def local_artifacts(uri: str) -> Path | None:
    """The folder of artifacts beside an SQLite database; None for any other kind of store."""
    if not uri.startswith("sqlite:///"):
        return None
    return Path(uri.removeprefix("sqlite:///")).resolve().parent / ARTIFACTS


def new_home(store: Any, experiment: Any) -> Path | None:
    """The folder beside the database, if ucinfer made `experiment` while that lay elsewhere."""
    here, recorded = local_artifacts(store.tracking_uri), experiment.artifact_location
    if here is None or recorded == here.as_uri():
        return None
    is_local = recorded.startswith("file:") and recorded.endswith(f"/{ARTIFACTS}")
    if not (is_local and EXPERIMENT_TAGS.items() <= experiment.tags.items()):
        return None
    # Any project's experiment may have that tag. The first run shows whose it is.
    first = store.search_runs(
        [experiment.experiment_id], max_results=1, order_by=["start_time ASC"]
    )
    is_ours = all(run.data.tags.get("mlflow.source.name") == "ucinfer" for run in first)
    return here if is_ours else None


def artifacts_of(store: Any, run_id: str) -> str:
    """The URI to which a run's files go now."""
    info = store.get_run(run_id).info
    home = new_home(store, store.get_experiment(info.experiment_id))
    return str(info.artifact_uri) if home is None else (home / run_id / "artifacts").as_uri()
