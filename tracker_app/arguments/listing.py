"""The arguments of `plugins` and `models`."""

# Typer 0.9, which Ubuntu 24.04 ships, cannot read `X | None`.
# ruff: noqa: UP045

from pathlib import Path
from typing import Annotated, Optional

import typer

from tracker_app.console.process import set_up_process


def plugins() -> int:
    """List the installed presets and plugins, with their options."""
    set_up_process()
    from tracker_app.commands.plugins import run

    return run()


models = typer.Typer()
ModelNames = Annotated[
    Optional[list[str]], typer.Argument(help="Models by name. Without any, all of them.")
]


@models.callback(invoke_without_command=True)
def _models(context: typer.Context) -> int:
    """List, fetch or export the pretrained models."""
    return 0 if context.invoked_subcommand else list_models()


@models.command("list")
def list_models() -> int:
    """List each model's licence, revision and size, and whether it is ready."""
    set_up_process()
    from tracker_app.commands.models import show

    return show()


@models.command("fetch")
def fetch_models(names: ModelNames = None) -> int:
    """Download models now, so that tracking needs no network."""
    set_up_process()
    from tracker_app.commands.models import fetch

    return fetch(names or ())


@models.command("export")
def export_models(
    folder: Annotated[Path, typer.Argument(help="The folder to write, and then to copy.")],
    names: ModelNames = None,
) -> int:
    """Write models to a folder, for a machine without internet."""
    set_up_process()
    from tracker_app.commands.models import export

    return export(folder, names or ())
