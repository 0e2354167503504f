"""The pages' templates, which escape all that is put into them."""

from jinja2 import Environment, PackageLoader, StrictUndefined, Template


def template(name: str) -> Template:
    """By its path in the package. Rendering fails on a variable that it was not given."""
    loader = PackageLoader("ucinfer", ".")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined).get_template(name)
