"""`make ui`: one link, to a table of the runs with their headline scores."""

import contextlib
from collections.abc import Callable
from urllib.parse import urlsplit

from ucinfer.bnpe.evaluation.headline import HEADLINES
from ucinfer.errors import UcinferError
from ucinfer.runtime.files import file_digest
from ucinfer.runtime.tracking import ui
from ucinfer.runtime.tracking.connection import connect, tracking_uri
from ucinfer.runtime.tracking.run import Run
from ucinfer.workflows.ablation.showing import swept_columns
from ucinfer.workflows.runs.folder import RunFolder
from ucinfer.workflows.runs.listing import first_evaluations
from ucinfer.workflows.runs.recording import recorded_runs
from ucinfer.workflows.runs.scoring import STALE, has_stale_scores
from ucinfer.workflows.runs.showing import about, brief_name, log_headlines, narrowed, scores_line


def serve_ui(port: int, say: Callable[[str], None]) -> None:
    """Serves until it is interrupted. If the runs are on a server, it only says their address."""
    address = urlsplit(tracking_uri())
    remote = address.scheme in ("http", "https")
    if not remote:
        ui.require_free(port)
    connect()
    complete_older_runs()
    numbers, texts = swept_columns()
    page = ui.save_view([*numbers, *map(brief_name, HEADLINES)], texts)
    if remote:
        host = address.netloc.rpartition("@")[2]
        say(f"The runs are at {address.scheme}://{host}{address.path.rstrip('/')}/{page}")
        return
    with contextlib.suppress(KeyboardInterrupt), ui.running_server(port) as server:
        say(f"The runs are at http://{ui.HOST}:{port}/{page}")
        say(f"Ctrl-C stops the server. Its log is {ui.LOG_FILE}.")
        if server.wait() > 0:
            raise UcinferError(f"MLflow's server stopped; see {ui.LOG_FILE}")


def complete_older_runs() -> None:
    """Gives the runs of earlier releases a name, a description and headline metrics."""
    for folder in recorded_runs():
        run = Run.find(folder.run_id) if folder.run_id else None
        if run is None:
            continue
        name = folder.record().name
        if name != run.tag("mlflow.runName") == folder.settings().get("name"):
            run.rename(name)
        if not run.is_described():
            _describe(run, folder)


def _describe(run: Run, folder: RunFolder) -> None:
    parts = [STALE] if has_stale_scores(run, folder) else []
    found = first_evaluations().get(file_digest(folder.model)) if folder.model.exists() else None
    if found is not None:
        scores, results = found
        parts += [scores_line(scores), narrowed((results / "comparison.md").read_text("utf-8"))]
        log_headlines(run, scores, {})
    elif not parts:
        own = {k: v for k, v in run.metrics().items() if k.startswith("test/bnpe/")}
        log_headlines(run, {k.removeprefix("test/bnpe/"): v for k, v in own.items()}, {})
    run.describe("\n\n".join([*parts, about(folder)]))
