"""Making a local store's artifacts follow its folder.

MLflow records where each experiment and run keeps its artifacts as an absolute path, and has no
call to change it. So after the folder is moved or copied, those paths are mended in the database.
"""

from collections.abc import Mapping
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

ARTIFACTS = "mlartifacts"
_OWN_EXPERIMENTS = """
    SELECT experiment_id, artifact_location FROM experiments JOIN experiment_tags t
    USING (experiment_id) WHERE t.key = :key AND t.value = :value AND artifact_location LIKE :local
"""


def local_artifacts(uri: str) -> Path | None:
    """The folder of artifacts beside an SQLite database; None for any other kind of store."""
    if not uri.startswith("sqlite:///"):
        return None
    return Path(uri.removeprefix("sqlite:///")).resolve().parent / ARTIFACTS


def follow_folder(uri: str, own_tag: Mapping[str, str]) -> None:
    """Points the experiments with `own_tag`, and their runs, at the folder beside the database.

    A run whose files are only at the old place, as when the database was moved alone, keeps it.
    """
    from sqlalchemy import NullPool, create_engine, text

    here = local_artifacts(uri)
    if here is None:
        return
    ((key, value),) = own_tag.items()
    wanted = {"key": key, "value": value, "local": f"file://%/{ARTIFACTS}"}
    with create_engine(uri, poolclass=NullPool).begin() as database:

        def execute(statement: str, **values: object) -> list[tuple[str, str]]:
            result = database.execute(text(statement), values)
            return [(row[0], row[1]) for row in result] if result.returns_rows else []

        for experiment, old in execute(_OWN_EXPERIMENTS, **wanted):
            if old == here.as_uri():
                continue
            there = Path(url2pathname(urlsplit(old).path))
            runs = "SELECT run_uuid, artifact_uri FROM runs WHERE experiment_id = :id"
            for run, place in execute(runs, id=experiment):
                left_behind = _holds(there, run) and not _holds(here, run)
                if place.startswith(f"{old}/") and not left_behind:
                    new = here.as_uri() + place.removeprefix(old)
                    execute(
                        "UPDATE runs SET artifact_uri = :new WHERE run_uuid = :id", new=new, id=run
                    )
            execute(
                "UPDATE experiments SET artifact_location = :new WHERE experiment_id = :id",
                new=here.as_uri(),
                id=experiment,
            )


def _holds(artifacts: Path, run: str) -> bool:
    try:
        return (artifacts / run).is_dir()
    except OSError:  # The old place may be in another user's home.
        return False
