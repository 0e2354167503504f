"""The base of every group of settings, and reading them from TOML."""

import hashlib
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_serializer

from ucinfer.errors import UcinferError, invalid_settings

_Scalar = bool | int | float | str
# Keyword arguments for a user's class: what a TOML file can hold.
Options = dict[str, _Scalar | list[_Scalar]]


class Settings(BaseModel):
    """Typed and frozen; an unknown name is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    # Names left out of a dump at their default, so that adding one changes no digest.
    omitted_at_default: ClassVar[tuple[str, ...]] = ()

    @model_serializer(mode="wrap")
    def _without_defaults(self, dump: Any) -> Any:
        values = dump(self)
        for name in values.keys() & self.omitted_at_default:
            default = type(self).model_fields[name].get_default(call_default_factory=True)
            if values[name] == default or not (values[name] or default):
                del values[name]
        return values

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
    """A TOML file's values; a fault in it is a UcinferError."""
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise UcinferError(f"{path}: not valid TOML: {error}") from None


def as_toml(values: Mapping[str, Any], table: str = "") -> str:
    """Nested mappings as tables. What is None is left out, as TOML has no such value."""
    plain = ""
    nested = ""
    for name, value in values.items():
        key = (
            name
            if re.fullmatch(r"[\w-]+", name, re.ASCII)
            else json.dumps(name, ensure_ascii=False)
        )
        if isinstance(value, Mapping):
            nested += as_toml(value, f"{table}.{key}" if table else key)
        elif value is not None:
            plain += f"{key} = {json.dumps(value, ensure_ascii=False)}\n"
    return (f"\n[{table}]\n" if table and plain else "") + plain + nested


def dotted(values: Mapping[str, Any]) -> dict[str, Any]:
    """{"train": {"seed": 1}} -> {"train.seed": 1}."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, Mapping):
            flat |= {f"{name}.{inner}": v for inner, v in dotted(value).items()}
        else:
            flat[name] = value
    return flat


def digest(values: Any) -> str:
    """A short, stable name for anything JSON can hold."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:12]
