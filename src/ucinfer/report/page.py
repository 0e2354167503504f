"""Filling in a page that extends frame.html."""

import base64
import hashlib
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup


def render_page(template: str, script: str | None = None, **values: Any) -> str:
    """The HTML of `template`, with all `values` escaped. It fails on one that it was not given.

    `template` and `script` are paths in the package. The script is put into the page.
    """
    loader = PackageLoader("ucinfer", ".")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    code = loader.get_source(templates, script)[0] if script else ""
    code_hash = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
    return templates.get_template(template).render(
        values, script=Markup(code), script_hash=Markup(code_hash)
    )
