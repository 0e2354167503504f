"""The `ucinfer` command, and how it reports errors."""

from typing import Any

import click

from ucinfer.cli import experiments, scenarios, simulation, users
from ucinfer.errors import UcinferError
from ucinfer.version import __version__

# What a command says if it does not end at once. The others' workflows speak for them.
_DOING = {
    "import-case": "importing the case",
    "infer": "reading the files and estimating the costs",
    "predict": "reading the files and predicting the output",
    "read": "reading the files",
    "runs": "listing the runs",
    "scenario": "estimating the costs and clearing the days again",
    "solve": "clearing the days",
    "verify": "checking the store",
}


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        from ucinfer.runtime.own_code import faults_located
        from ucinfer.runtime.progress import messages_shown

        try:
            with messages_shown(), faults_located():
                return super().invoke(context)
        except UcinferError as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}") from None


@click.group(cls=_Commands, context_settings={"show_default": True, "max_content_width": 100})
@click.version_option(__version__, prog_name="ucinfer")
@click.pass_context
def main(context: click.Context) -> None:
    """Estimate power plants' marginal and start-up costs from generation schedules."""
    from ucinfer.runtime.progress import step

    if doing := _DOING.get(context.invoked_subcommand or ""):
        context.with_resource(step(doing))


for _command in (*simulation.COMMANDS, *experiments.COMMANDS, *users.COMMANDS, *scenarios.COMMANDS):
    main.add_command(_command)
