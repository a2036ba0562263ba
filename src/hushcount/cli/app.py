"""The table of commands."""

from collections.abc import Callable, Container
from importlib import import_module
from typing import Annotated

import typer

from hushcount.cli.groups import GroupedHelp, flatten_groups
from hushcount.version import __version__

# Each is the function of that name, in the module of that name. The list of commands imports none of them.
COMMANDS = {
    "demo": "Protect a made-up office, to see what a report looks like.",
    "study": "Design on earlier days, test on later ones, and write a report.",
    "design": "Design one mechanism from all of the counts.",
    "audit": "Say what a mechanism guarantees, in a notice for staff.",
    "apply": "Turn true counts into reported ones, and mask other signals.",
    "simulate": "Run the HVAC in closed loop, on true or reported counts.",
    "attack": "Infer where each person was from the counts, as an insider would.",
    "inspect": "Say what was read and assumed, and which sensors look wrong.",
    "init": "Write a building file to edit, from the data or a Brick model.",
    "fit": "Fit each zone's heat and air to its trend logs.",
    "synth": "Generate an office's traces.",
    "reproduce": "Run the paper's experiments, and report which of its claims hold.",
    "gateway": "Distort live counts from MQTT, BACnet/IP or webhooks.",
    "replay": "Publish recorded counts to MQTT as sensors would.",
}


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


def _unloaded() -> None:
    raise NotImplementedError


def build_app(loaded: Container[str] = COMMANDS) -> typer.Typer:
    """The command line. Commands that are not `loaded` are only listed."""
    app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_root)
    for name, summary in COMMANDS.items():
        command: Callable[..., None] = _unloaded
        if name in loaded:
            command = flatten_groups(getattr(import_module(f"hushcount.cli.{name}"), name))
        app.command(name, short_help=summary, cls=GroupedHelp)(command)
    return app
