"""The pages' templates, which escape all that is put into them."""

from jinja2 import Environment, PackageLoader, StrictUndefined, Template


def template(name: str) -> Template:
    """By its path under `report/`. Rendering fails on a variable that it was not given."""
    loader = PackageLoader("ucinfer", "report")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined).get_template(name)
