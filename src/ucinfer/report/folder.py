"""A folder that holds one whole report, or says that it does not.

A report is written into a draft folder within its own, and takes the place of the earlier one only
when it is complete. A hidden list says which files are the report's. All others are the user's.
"""

import json
import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ucinfer.errors import UcinferError
from ucinfer.runtime.files import content_hash, sole_writer, write_text

log = logging.getLogger(__name__)

INCOMPLETE = "INCOMPLETE.txt"
_DRAFT = ".report.partial"
_LIST = ".report.json"
_SIGNS = ("report.html", "run.json")
# These are the report itself, so they give way even if they were edited.
_ALWAYS_REPLACED = (*_SIGNS, "draws.nc", "summary.csv")
# How the files began before reports listed them.
_UNLISTED = {
    "report.html": b'<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n<meta name='
    b'"viewport" content="width=device-width, initial-scale=1">\n<meta http-equiv="Content-Sec',
    "run.json": b'{\n  "format_version"',
    "draws.nc": b"\x89HDF",
    "summary.csv": b"day,unit,parameter,mean,",
    "daily.csv": b"day,unit,parameter,mean,",
    "outage_probability.csv": b"day,unit,probability\n",
    "check.csv": b"unit,verdict,explained,",
    "generators.csv": b"name,bus,carrier,p_nom,marginal_cost,committable,p_min_pu,stand_by_cost,",
    "buses.csv": b"name,carrier\n",
    "output.csv": b"time,",
    "totals.csv": b"unit,quantity,mean,",
}


@contextmanager
def whole_report(folder: Path) -> Iterator[Path]:
    """Gives an empty draft folder, whose files replace the report in `folder` if all goes well.

    While they are moved in, `folder` has a file INCOMPLETE. Each goes to its `final_path`.
    """
    draft = folder / _DRAFT
    with sole_writer(folder / "report"):
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        try:
            yield draft
            _publish(draft)
        except (OSError, UcinferError) as error:
            cause = str(error)
            if isinstance(error, OSError):
                cause = f"{error.filename or folder}: {error.strerror or error}"
            left = "is incomplete" if (folder / INCOMPLETE).exists() else "was left as it was"
            raise UcinferError(f"{cause.replace(f'{_DRAFT}/', '')}; {folder} {left}") from None
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def final_path(draft: Path, name: str) -> Path:
    """Where a file of the draft goes: to its name, or beside a file of the user's that has it."""
    path = draft.parent / name
    while is_users(draft, path.name):
        path = path.with_stem(f"{path.stem}-estimated")
    return path


def is_users(draft: Path, name: str) -> bool:
    """Whether the report's folder has a file of that name which no report wrote as it is."""
    path = draft.parent / name
    return path.exists() and not _is_reports(path, _listed(draft.parent))


def report_files(folder: Path) -> list[Path]:
    """Those that the next report in `folder` will remove."""
    listed = _listed(folder)
    return [path for path in folder.glob("*") if _is_reports(path, listed)]


def _is_reports(path: Path, listed: dict[str, str] | None) -> bool:
    if listed is None:
        # Any table of times begins as a prediction's output does.
        signs = ("totals.csv",) if path.name == "output.csv" else _SIGNS
        return _is_unlisted(path) and any(_is_unlisted(path.with_name(sign)) for sign in signs)
    if path.name not in listed or not path.is_file():
        return False
    return path.name in _ALWAYS_REPLACED or listed[path.name] == content_hash(path)


def _listed(folder: Path) -> dict[str, str] | None:
    """The hash of each file of the folder's report; None if it has no such list."""
    try:
        return dict(json.loads((folder / _LIST).read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        return None


def _is_unlisted(path: Path) -> bool:
    """Whether it begins as a report's file of that name does."""
    start = _UNLISTED.get(path.name.replace("-estimated", ""))
    if start is None or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(300).removeprefix(b"\xef\xbb\xbf").lstrip().startswith(start)


def _publish(draft: Path) -> None:
    """The old files all go before a new one comes, and the list always has those that are there."""
    folder = draft.parent
    moves = {path: final_path(draft, path.name) for path in sorted(draft.iterdir())}
    hashes = {target.name: content_hash(path) for path, target in moves.items()}
    earlier = report_files(folder)
    write_text(
        folder / INCOMPLETE, "The report in this folder is not whole. Run the command again.\n"
    )
    # Last, as they show that the others are a report's.
    for path in sorted(earlier, key=lambda path: path.name in _SIGNS):
        path.unlink()
    write_text(folder / _LIST, json.dumps(hashes, indent=2))
    for path, target in moves.items():
        path.replace(target)
        if target.name != path.name:
            log.warning(
                "%s is not a report's, so it stays; see %s.", folder / path.name, target.name
            )
    (folder / INCOMPLETE).unlink()
