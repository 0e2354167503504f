"""What the scripts share. Run one from the project's folder, as in
`python -m experiments.benchmarks.solvers`."""

import sys
from collections.abc import Callable
from pathlib import Path

from ucinfer.bnpe.evaluation.markdown import markdown_table
from ucinfer.errors import UcinferError
from ucinfer.runtime.files import write_text

RESULTS = Path("results", "benchmarks")


def publish(name: str, rows: list[dict[str, object]], remarks: str = "") -> None:
    """Print a table, and keep it as results/benchmarks/<name>.md."""
    header = list({name: None for row in rows for name in row})
    table = markdown_table(header, ([row.get(name, "") for name in header] for row in rows))
    text = f"{table}\n\n{remarks}".strip() + "\n"
    write_text(RESULTS / f"{name}.md", text)
    print(text)


def run_script(main: Callable[[], None]) -> None:
    """Calls `main`, and ends with one line instead of a traceback if its input is bad."""
    try:
        main()
    except (UcinferError, OSError) as error:
        sys.exit(f"Error: {error}")
