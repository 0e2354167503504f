"""The table of `ucinfer runs`."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from ucinfer.bnpe.evaluation.headline import HEADLINES, headline_scores
from ucinfer.bnpe.evaluation.scores import Scores
from ucinfer.runtime.files import file_digest
from ucinfer.workflows.runs.folder import RunFolder
from ucinfer.workflows.runs.origin import short_value
from ucinfer.workflows.runs.recording import recorded_runs

_ABOUT = ["name", "status", "epoch", "max_epochs", "preset", "changed"]
_PLACES = ["checkpoint", "results", "run_id"]
_NAME_WIDTH = 36


def run_table() -> pd.DataFrame:
    """One row per run, oldest first. Scores are those of the model that is in the folder now."""
    evaluations = first_evaluations()
    rows = []
    for folder in recorded_runs():
        record = folder.record()
        scores, results = _scores(folder, evaluations)
        changed = [f"{name}={short_value(name, value)}" for name, value in record.changed.items()]
        about = [record.name, folder.status(), folder.progress().get("epoch"), folder.max_epochs]
        about += [record.preset, " ".join(changed)]
        places = [folder.checkpoint and str(folder.checkpoint), results, folder.run_id]
        rows.append(dict(zip(_ABOUT + _PLACES, about + places, strict=True)) | scores)
    scored = [name for name in HEADLINES if any(name in row for row in rows)]
    return pd.DataFrame(rows, columns=_ABOUT + scored + _PLACES).astype({"epoch": "Int64"})


def as_text(table: pd.DataFrame) -> str:
    """A row of scores for each run, with its changes and its checkpoint on lines of their own.

    So is a long name, which would push the scores off a terminal.
    """
    scored = [name for name in HEADLINES if name in table]
    header = ["run", "status", "epochs", *(HEADLINES[name].title for name in scored)]
    rows = table.to_dict("records")
    cells = [
        [
            row["name"] if len(row["name"]) <= _NAME_WIDTH else "",
            row["status"],
            f"{_or(row['epoch'], '{}', '0')}/{row['max_epochs']}",
            *(_or(row[name], HEADLINES[name].style, "-") for name in scored),
        ]
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(header, *cells, strict=True)]
    lines = ["  ".join(map(str.ljust, header, widths)).rstrip()]
    for row, texts in zip(rows, cells, strict=True):
        if not texts[0]:
            lines.append(row["name"])
        lines.append("  ".join(map(str.ljust, texts, widths)).rstrip())
        if row["changed"]:
            lines.append(f"    {row['preset']} with {row['changed']}")
        if not pd.isna(row["checkpoint"]):
            lines.append(f"    {row['checkpoint']}")
    return "\n".join(lines)


def first_evaluations() -> dict[str, tuple[Scores, Path]]:
    """By the digest of a model's file: its test scores, and the folder that has them."""
    found: dict[str, tuple[Scores, Path]] = {}
    for file in sorted(Path("results").glob("*/metrics.json"), key=lambda f: f.stat().st_mtime):
        try:
            saved = json.loads(file.read_text("utf-8"))
            model = saved["settings"]["fingerprint"]["model"]
            if "test_with" not in saved["settings"].get("data", {}):
                found.setdefault(model, (saved["metrics"]["test/bnpe"], file.parent))
        except (OSError, ValueError, KeyError, TypeError):
            continue
    return found


def _scores(
    folder: RunFolder, evaluations: dict[str, tuple[Scores, Path]]
) -> tuple[Scores, str | None]:
    if not folder.model.exists():
        return {}, None
    model = file_digest(folder.model)
    if model in evaluations:
        scores, results = evaluations[model]
        return headline_scores(scores), str(results)
    # Those of an ablation's cell.
    for file in sorted(folder.path.glob(f"scores-{model}-*.json"), key=lambda f: f.stat().st_mtime):
        try:
            return headline_scores(json.loads(file.read_text("utf-8"))["scores"]), None
        except (OSError, ValueError, KeyError, TypeError):
            continue
    return {}, None


def _or(value: Any, style: str, missing: str) -> str:
    return missing if pd.isna(value) else style.format(value)
