"""`help()` tells all that a caller needs: every public argument, field and return value is described."""

import inspect
import re
from pathlib import Path

import griffe
import pytest

from docs.public_api import fields, methods, own_bases, public_objects
from hushcount.hvac.parts import System, Zone

PUBLIC = {path: thing for path, thing in public_objects().items() if callable(thing)}


def described(thing, kind):
    """The names that a section of the docstring says something of."""
    sections = griffe.Docstring(inspect.cleandoc(thing.__doc__ or "")).parse("google", warnings=False)
    items = [item for section in sections if section.kind.value == kind for item in section.value]
    return {item.name.lstrip("*") for item in items if item.description}


def argument_faults(function, owner):
    names = set(inspect.signature(function).parameters) - {"self"}
    return [
        f"{function.__qualname__}: {'no' if name in names else 'stale'} Args entry for {name}"
        for name in sorted(names ^ described(owner, "parameters"))
    ]


def function_faults(function, is_property=False):
    if not function.__doc__:
        return [f"{function.__qualname__}: no docstring"]
    returns = inspect.signature(function).return_annotation is not None and not is_property
    unsaid = returns and not (described(function, "returns") or described(function, "yields"))
    return argument_faults(function, function) + [f"{function.__qualname__}: no Returns"] * unsaid


def class_faults(kind):
    said = {name for base in own_bases(kind) for name in described(base, "attributes")}
    if kind in (Zone, System):  # their fields are settings, which stand in one table
        page = (Path(__file__).parent.parent / "docs/settings.md").read_text("utf-8")
        said |= {"name", "assumed", *re.findall(r"`(\w+)`", page)}
    faults = [f"{kind.__name__}: no Attributes entry for {name}" for name in fields(kind) if name not in said]
    if not fields(kind) and not issubclass(kind, Exception) and kind.__init__.__module__ == kind.__module__:
        faults += argument_faults(kind.__init__, kind)
    for name, method in methods(kind).items():
        faults += function_faults(method, is_property=not callable(getattr(kind, name)))
    return faults + [f"{kind.__name__}: no docstring"] * (not kind.__doc__)


@pytest.mark.parametrize("path", PUBLIC)
def test_it_is_documented(path):
    thing = PUBLIC[path]
    assert (class_faults if inspect.isclass(thing) else function_faults)(thing) == []


def test_a_gap_is_found():
    def function(said, unsaid) -> int:
        """Do it.

        Args:
            said: This.
            renamed: That.
        """

    found = [fault.partition(": ")[2] for fault in function_faults(function)]
    assert found == ["stale Args entry for renamed", "no Args entry for unsaid", "no Returns"]
    assert "Spread" in {thing.__name__ for thing in PUBLIC.values()}  # reached through two fields


def test_what_a_public_function_returns_is_public():
    exported = [thing for path, thing in PUBLIC.items() if path.count(".") == 1]
    returned = {inspect.signature(one).return_annotation for one in exported if inspect.isfunction(one)}
    ours = {kind for kind in returned if inspect.isclass(kind) and own_bases(kind)}
    assert ours and ours - set(exported) == set()
