"""The `ucinfer` command, and how it reports errors."""

import logging
from typing import Any

import click

from ucinfer.cli import experiments, simulation, users
from ucinfer.errors import UcinferError
from ucinfer.version import __version__


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except UcinferError as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}") from None


class _Echo(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        click.echo(prefix + record.getMessage(), err=True)


@click.group(cls=_Commands, context_settings={"show_default": True, "max_content_width": 100})
@click.version_option(__version__, prog_name="ucinfer")
def main() -> None:
    """Estimate power plants' marginal and start-up costs from generation schedules."""
    logger = logging.getLogger("ucinfer")
    logger.handlers, logger.propagate = [_Echo()], False
    logger.setLevel(logging.INFO)


for _command in (*simulation.COMMANDS, *experiments.COMMANDS, *users.COMMANDS):
    main.add_command(_command)
