"""Writes docs/api.md from the signatures and docstrings of the public names."""

import inspect
from functools import cached_property
from pathlib import Path
from typing import Any

import ucinfer

PAGE = Path(__file__).parents[2] / "docs" / "api.md"
_OPENING = """# API reference

The public names of `ucinfer`, with the first paragraph of each docstring. `help(ucinfer.NAME)` gives
the rest, and [Python](python.md) shows them in use. `make docs` writes this page.
"""  # noqa: E501


def reference() -> str:
    """The page's text."""
    public = {name: getattr(ucinfer, name) for name in ucinfer.__all__ if name != "__version__"}
    parts = [_OPENING]
    for title, classes in (("Functions", False), ("Classes", True)):
        parts.append(f"## {title}\n")
        parts += [_entry(n, item) for n, item in public.items() if inspect.isclass(item) == classes]
    return "\n".join(parts)


def _entry(name: str, item: Any) -> str:
    source = item.__module__.replace(".", "/")
    paragraph = " ".join(item.__doc__.strip().split("\n\n")[0].split())
    # Its last words may only lead up to a formula.
    summary = paragraph[: paragraph.rfind(".") + 1] or paragraph
    text = f"**[`{name}`](../src/{source}.py)**{_arguments(item)}  \n{summary}\n"
    if inspect.isclass(item) and (members := _members(item)):
        text += f"Members: {', '.join(f'`{member}`' for member in members)}.\n"
    return text


def _arguments(item: Any) -> str:
    """Without their types. Nothing for a class that is built by a library's constructor."""
    if inspect.isclass(item) and not any("__init__" in vars(base) for base in _own_bases(item)):
        return ""
    parameters = [
        parameter.replace(annotation=parameter.empty, default=_shown(parameter.default))
        for parameter in inspect.signature(item).parameters.values()
    ]
    return f"`{inspect.Signature(parameters)}`".replace("Ellipsis", "...")


def _shown(default: Any) -> Any:
    """An object's text may hold an address or a path, so it is left out."""
    is_plain = default is None or isinstance(default, int | float | str)
    return default if is_plain or default is inspect.Parameter.empty else ...


def _members(item: type) -> list[str]:
    """The methods and properties that the class itself documents."""
    kinds = (property, cached_property, classmethod, staticmethod)
    return [
        name
        for name, member in vars(item).items()
        if not name.startswith("_")
        and (inspect.isfunction(member) or isinstance(member, kinds))
        and member.__doc__
    ]


def _own_bases(item: type) -> list[type]:
    return [base for base in item.__mro__ if base.__module__.startswith("ucinfer.")]


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8", newline="\n")
