"""The base of every group of settings, and reading them from TOML."""

import hashlib
import json
import tomllib
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from ucinfer.errors import UcinferError, invalid_settings


class Settings(BaseModel):
    """Typed and frozen; an unknown name is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Any, source: Path | str) -> Self:
        """Validate `values`, blaming `source` for any fault."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise invalid_settings(source, error) from None


def read_text(path: Path) -> str:
    """UTF-8, or UTF-16 where a byte-order mark says so."""
    try:
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return text.replace("\r\n", "\n").replace("\r", "\n")
    except OSError as error:
        raise UcinferError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        raise UcinferError(f"{path}: byte {error.start} is not UTF-8; save it as UTF-8") from None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise UcinferError(f"{path}: not valid TOML: {error}") from None


def digest(values: Any) -> str:
    """A short, stable name for anything JSON can hold."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:12]
