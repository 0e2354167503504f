"""The literal arrays in a MATLAB file. Nothing in it is run."""

import re
from pathlib import Path

import numpy as np

from ucinfer.arrays import Floats
from ucinfer.errors import UcinferError
from ucinfer.readers.tables.names import quoted

_TEXT_OR_COMMENT = re.compile(r"""('[^'\n]*'|"[^"\n]*")|[%#].*|(\.\.\.).*""")
_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|inf|nan)", re.IGNORECASE)


class MatlabFile:
    """A file's `code` without its comments, line for line, so that faults can name their line."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        lines = []
        depth = 0
        for line in re.split(r"\r\n|\r|\n", text):
            depth += line.strip() == "%{"
            lines.append("" if depth else _TEXT_OR_COMMENT.sub(r"\1\2", line))
            depth -= depth > 0 and line.strip() == "%}"
        self.code = "\n".join(lines)

    def has(self, name: str) -> bool:
        """Whether the file gives `mpc.name` a matrix."""
        return self._literal(name, "[]") is not None

    def matrix(self, name: str, columns: int) -> Floats:
        """The matrix given to `mpc.name`, which must have at least `columns`."""
        found = self._literal(name, "[]")
        if found is None:
            raise UcinferError(f"{self.path}: not a MATPOWER case (it has no mpc.{name})")
        start, body = found
        rows: list[list[float]] = []
        for row in re.finditer(r"[^;\n]+", body.replace("...\n", "    ")):
            cells = row[0].replace(",", " ").split()
            if not cells:
                continue
            if bad := [cell for cell in cells if not _NUMBER.fullmatch(cell)]:
                raise self._fault(start + row.start(), f"{quoted(bad[0])} is not a plain number")
            if len(cells) < columns or (rows and len(cells) != len(rows[0])):
                cause = (
                    f"{len(cells)} columns in mpc.{name}, not {len(rows[0]) if rows else columns}"
                )
                raise self._fault(start + row.start(), cause)
            rows.append([float(cell) for cell in cells])
        return np.array(rows) if rows else np.zeros((0, columns))

    def texts(self, name: str) -> list[str]:
        """The cell array of text given to `mpc.name`, if any."""
        found = self._literal(name, "{}")
        return re.findall(r"""['"]([^'"\n]*)['"]""", found[1]) if found else []

    def _literal(self, name: str, brackets: str) -> tuple[int, str] | None:
        statement = rf"(?:^|;)[ \t]*(?:\w+\.)?({name})[ \t]*(=[ \t]*|\()"
        matches = list(re.finditer(statement, self.code, re.MULTILINE))
        if not matches:
            return None
        start = matches[0].end()
        stop = self.code.find(brackets[1], start)
        if stop < 0:
            raise self._fault(start, f"mpc.{name} is never closed; is the file cut short?")
        literal = self.code.startswith(brackets[0], start)
        alone = re.match(r"[ \t]*(;|\n|$)", self.code[stop + 1 : stop + 200])
        if len(matches) > 1 or not literal or not alone:
            raise self._fault(
                matches[-1].start(1),
                f"mpc.{name} is computed by code, which is never run; "
                "write the case out with MATPOWER's savecase",
            )
        return start + 1, self.code[start + 1 : stop]

    def _fault(self, position: int, cause: str) -> UcinferError:
        line = self.code.count("\n", 0, position) + 1
        return UcinferError(f"{self.path}, line {line}: {cause}")
