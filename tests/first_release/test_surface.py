"""A program written against the first release keeps working. Anything may be added, and nothing taken away."""

import json
from pathlib import Path

import pytest

from tests.first_release import surface

FIRST = json.loads((Path(__file__).parent / "surface.json").read_text("utf-8"))
# What these hold is there only where the measured figures allow it.
MAY_BE_NULL = ("advantage", "quiet")


def broken_calls(old, new):
    """Why some call that fits the `old` arguments would not fit the `new`."""
    was, now = ({one.strip("*="): one for one in text.split()} for text in (old, new))
    by_position = [[name for name, one in both.items() if one[0] != "*"] for both in (was, now)]
    faults = [f"{name or '**'} is gone" for name in was if name not in now]
    if by_position[1][: len(by_position[0])] != by_position[0]:
        faults.append("the order changed")
    needed = [name for name, one in now.items() if name and not one.endswith("=")]
    return faults + [f"{name} is now needed" for name in needed if was.get(name, "=").endswith("=")]


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        ("a b= d= *c= *e=", None),
        ("a= b= c=", None),
        ("a d= b= *c=", "the order changed"),
        ("a *b= *c=", "the order changed"),
        ("a b=", "c is gone"),
        ("a b *c=", "b is now needed"),
        ("a b= *c= *d", "d is now needed"),
    ],
)
def test_only_additions_pass(new, fault):
    assert broken_calls("a b= *c=", new) == ([fault] if fault else [])


def test_python_names_and_arguments():
    now = surface.python_names()
    assert [name for name in FIRST["python"] if name not in now] == []
    faults = {name: broken_calls(old, now[name] or "") for name, old in FIRST["python"].items() if old}
    assert {name: found for name, found in faults.items() if found} == {}


def test_commands_and_options():
    now = surface.commands()
    for name, old in FIRST["commands"].items():
        assert broken_calls(old["arguments"], now[name]["arguments"]) == [], name
        assert set(old["takes"]) - set(now[name]["takes"]) == set(), name


def test_json_keys(tmp_path):
    for run, result in surface.printed(tmp_path).items():
        gone = set(FIRST["json"][run]) - surface.keys(result)
        assert {key for key in gone if not any(f".{name}." in key for name in MAY_BE_NULL)} == set(), run
