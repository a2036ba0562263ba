"""The table of commands."""

from importlib import import_module
from typing import Annotated

import typer

from hushcount.cli.groups import flatten_groups
from hushcount.version import __version__

# Each is the function of that name, in the module of that name.
COMMANDS = (
    "demo",
    "study",
    "design",
    "apply",
    "simulate",
    "attack",
    "inspect",
    "init",
    "fit",
    "synth",
    "reproduce",
    "gateway",
    "replay",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"hushcount {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Distort people counts so that they leak little and still run the HVAC. Start with `demo` or `study`."""


def build_app() -> typer.Typer:
    """The whole command line."""
    app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_root)
    for name in COMMANDS:
        module = import_module(f"hushcount.cli.{name}")
        app.command(name)(flatten_groups(getattr(module, name)))
    return app
