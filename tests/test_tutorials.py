"""Every tutorial's code, run as a reader would."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from systems import run

from ucinfer import shipped

ROOT = Path(__file__).parents[1]
TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.md"))
PAGES = [*TUTORIALS, ROOT / "docs" / "python.md"]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def test_there_are_tutorials():
    assert len(TUTORIALS) >= 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_tutorial(page, with_mlflow, request):
    """A block with a title is a file. `sh` blocks are commands, and `python` blocks one session."""
    if page.stem != "own-network":
        request.getfixturevalue("workers_here")
    shutil.copytree(shipped.EXAMPLES, "data/examples")
    session = {}
    steps = 0
    for language, title, text in BLOCK.findall(page.read_text()):
        if title:
            Path(title).write_text(text)
        elif language == "python":
            exec(compile(text, page.name, "exec"), session)
            steps += 1
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "ucinfer"
                run(*arguments)
                steps += 1
    assert steps >= 2
