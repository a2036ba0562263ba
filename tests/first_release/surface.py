"""Describes what a program can rely on: names, arguments, commands, options and the keys of --json.

surface.json is what this file prints with the first release on the path, and is never edited.
"""

import contextlib
import inspect
import io
import json
import shlex
import tempfile
import typing
from dataclasses import replace
from pathlib import Path

import typer.main

import hushcount as hc
from hushcount.cli.app import build_app

# In order, since each reads what an earlier one wrote. `demo` prints what `study` does.
RUNS = [
    "synth --people 2 --days 2 --seed 1 --out traces.csv",
    "synth --people 2 --days 1 --seed 1 --start 2025-06-04 --out later.csv",
    "inspect traces.csv --out counts.csv",
    "inspect counts.csv",
    "init counts.csv --out building.toml",
    "design counts.csv --zone private-1 --workers 1 --out adaptive.json",
    "design counts.csv --preset paper --sensor-accuracy 0.9 --workers 1 --out mechanism.json",
    "apply mechanism.json later.csv --seed 1 --out reported.csv",
    "simulate later.csv --reported reported.csv",
    "attack later.csv --train traces.csv --truth later.csv --effort quick --out inferred.csv",
    "gateway gateway.toml --check",
    "study room.csv --runs 1 --co2 counts.csv --workers 1 --out study",
    "reproduce room.csv --runs 1 --workers 1 --out paper",
]
GATEWAY = """
mechanism = "adaptive.json"
state_dir = "state"
timezone = "UTC"
input.broker = "mqtt://127.0.0.1:1883"
output.broker = "mqtt://127.0.0.1:1884"
zones.private-1 = {topic = "sensors/1", on_change = true}
"""


def python_names():
    """Each public name with its members, and the members of what it returns or is handed."""
    found = {}
    for name in hc.__all__:
        found |= _described(name, getattr(hc, name))
        if inspect.isfunction(function := getattr(hc, name)):
            found |= _members(f"{name}()", inspect.signature(function).return_annotation)
    return found | _members("evidence", inspect.get_annotations(hc.ZoneAttacker.guess)["evidence"])


def _described(name, thing):
    if inspect.isclass(thing):
        is_made = not issubclass(thing, Exception) and not getattr(thing, "_is_protocol", False)
        return {name: _arguments(thing) if is_made else None, **_members(name, thing)}
    return {name: _arguments(thing) if inspect.isfunction(thing) or inspect.ismethod(thing) else None}


def _members(name, kind):
    found = {}
    for base in getattr(kind, "__mro__", ()):
        if base.__module__.startswith("hushcount"):
            for member in (*vars(base), *inspect.get_annotations(base)):
                if not member.startswith(("_", "model_")):
                    found |= _described(f"{name}.{member}", getattr(kind, member, None))
    return found


def _arguments(function):
    """As `name`, `name=` with a default, and with `*` in front where it can only be given by name."""
    return " ".join(
        "**" if one.kind is one.VAR_KEYWORD else
        "*" * (one.kind is one.KEYWORD_ONLY) + one.name + "=" * (one.default is not one.empty)
        for one in inspect.signature(function).parameters.values()
    )  # fmt: skip


def commands():
    """For each command, its arguments as for a function, and what each option takes."""
    root = typer.main.get_command(build_app())
    return {name: _command(command) for name, command in {"": root, **root.commands}.items()}


def _command(command):
    arguments, options = [], []
    for one in command.params:
        is_option = one.param_type_name == "option"
        for spelling in one.opts:
            arguments.append("*" * is_option + spelling + "=" * (not one.required))
            options += [f"{spelling} {choice}" for choice in _choices(one.type_descriptor.annotation)]
            options += [f"{spelling} (a flag)"] * (is_option and one.is_flag)
            options += [f"{spelling} (repeated)"] * (one.multiple or one.nargs == -1)
    return {"arguments": " ".join(arguments), "takes": options}


def _choices(annotation):
    if isinstance(annotation, str):
        return [annotation]
    return [choice for inner in typing.get_args(annotation) for choice in _choices(inner)]


def printed(folder):
    """What each of the runs prints with --json."""
    found = {}
    with contextlib.chdir(folder):
        Path("gateway.toml").write_text(GATEWAY)
        office = hc.synthetic_office(people=2, days=2, seed=1)  # as one room, since each costs seconds
        hc.write_traces(replace(office, zones=("private-1",), values=office.values.clip(max=1)), "room.csv")
        for run in RUNS:
            with contextlib.redirect_stdout(io.StringIO()) as out:
                build_app()([*shlex.split(run), "--json"], standalone_mode=False)
            found[run] = json.loads(out.getvalue())
    return found


def keys(value, path=""):
    """The path of every key, with `[]` for the items of a list."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{path}[]")}
    inner = value.items() if isinstance(value, dict) else ()
    return {key for name, item in inner for key in (f"{path}.{name}", *keys(item, f"{path}.{name}"))}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        printed_keys = {run: sorted(keys(result)) for run, result in printed(scratch).items()}
    print(json.dumps({"python": python_names(), "commands": commands(), "json": printed_keys}, indent=1))
