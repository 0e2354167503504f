"""The record, in a store or a run's folder, of the commits that wrote it."""

from typing import Any

from ucinfer.runtime.tracking.run import git_tags


def with_this_commit(recorded: Any) -> list[str]:
    """`recorded`, and then the commit that is running, if there is one and it is new.

    As in `git describe`, "-dirty" marks a tree with changes that are not committed.
    """
    commits = [str(commit) for commit in recorded] if isinstance(recorded, list) else []
    if tags := git_tags():
        commits.append(tags["mlflow.source.git.commit"] + "-dirty" * (tags["git.dirty"] == "True"))
    return list(dict.fromkeys(commits))
