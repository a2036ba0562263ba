"""Rooms and HVAC zones, with their areas and capacities, from a Brick model (extra `brick`)."""

import logging
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from hushcount.errors import InputError, require_extra
from hushcount.exports.names import natural_order, place_words, words
from hushcount.exports.text import read_text

log = logging.getLogger(__name__)

# Terms are known by their last part, for each version of Brick and RealEstateCore has its own namespace.
_SPACES = {
    "room", "space", "zone", "hvaczone", "office", "openoffice", "privateoffice", "enclosedoffice",
    "sharedoffice", "officeroom", "laboratory", "auditorium", "lecturehall", "library", "lobby", "lounge",
    "cafeteria", "reception", "studio", "workshop", "officekitchen", "hallway", "atrium", "cubicle",
}  # fmt: skip
_USES = {
    "conferenceroom": "meeting",
    "meetingroom": "meeting",
    "auditorium": "lecture",
    "lecturehall": "lecture",
    "classroom": "classroom",
}
_AREAS = ("netarea", "area", "grossarea", "floorarea", "hasarea")
_CAPACITIES = ("maxoccupancy", "seatingcapacity", "occupancycapacity", "capacity", "hascapacity")
_M2 = {"m2": 1.0, "sqm": 1.0, "ft2": 0.09290304, "sqft": 0.09290304, "yd2": 0.83612736, "centim2": 1e-4}
Facts = dict[Any, dict[str, list[Any]]]  # subject: {term: objects}


@dataclass(frozen=True)
class Space:
    """A room or a zone of the model."""

    name: str
    aliases: tuple[str, ...]  # its labels, and the names of its occupancy sensors
    settings: dict[str, Any]  # what the model says of area_m2, max_occupants and use


def read_brick(path: str | Path) -> list[Space]:
    """The spaces of a model in Turtle, in natural order."""
    facts = _load(path)
    sensors: dict[Any, list[str]] = {}
    for subject, said in facts.items():
        for point, places in [
            (subject, said.get("ispointof", [])),
            *((p, [subject]) for p in said.get("haspoint", [])),
        ]:
            if any(re.search("occupan|people", kind) for kind in _kinds(facts, point)):
                for place in places:
                    sensors.setdefault(place, []).append(_name(point))
    spaces = []
    for subject, said in facts.items():
        kinds = _kinds(facts, subject)
        if any(kind in _SPACES or kind.endswith("room") for kind in kinds):
            settings = {
                "area_m2": _area(path, facts, subject),
                "max_occupants": _amount(facts, subject, _CAPACITIES)[0],
                "use": next((_USES[kind] for kind in kinds if kind in _USES), None),
            }
            aliases = (*map(str, said.get("label", [])), *sensors.get(subject, []))
            spaces.append(Space(_name(subject), aliases, {k: v for k, v in settings.items() if v}))
    if not spaces:
        raise InputError(f"{path}: the model has no rooms and no zones. Give the model of a building.")
    return sorted(spaces, key=lambda space: natural_order(space.name))


def match_spaces(zones: Sequence[str], spaces: Sequence[Space]) -> dict[str, Space]:
    """The space of each zone that exactly one fits: by name, or else by the words that say where."""
    matched: dict[str, Space] = {}
    for key in (words, _place):
        index: dict[tuple[str, ...], list[Space]] = {}
        for space in spaces:
            for name in {key(name) for name in (space.name, *space.aliases)} - {()}:
                index.setdefault(name, []).append(space)
        matched |= {
            z: index[key(z)][0] for z in zones if z not in matched and len(index.get(key(z), ())) == 1
        }
    return matched


def _load(path: str | Path) -> Facts:
    require_extra("brick", "rdflib")
    import rdflib

    text = read_text(path)
    logging.getLogger("rdflib").setLevel(logging.CRITICAL)
    try:
        # Turtle alone: the other syntaxes can name documents that a parser would fetch.
        graph = rdflib.Graph().parse(data=text, format="turtle")
    except Exception as error:  # the parser raises what it meets, even IndexError
        line = f", line {error.lines + 1}" if hasattr(error, "lines") else ""
        raise InputError(
            f"{path}{line}: this is not valid Turtle. Export the model as a .ttl file."
        ) from error
    facts: Facts = {}
    for subject, predicate, value in sorted(graph):
        facts.setdefault(subject, {}).setdefault(_term(predicate), []).append(value)
    return facts


def _term(node: Any) -> str:
    return re.sub(r"[^a-z0-9]", "", re.split("[#/]", str(node))[-1].lower().replace("²", "2"))


def _name(node: Any) -> str:
    text = str(node)
    return unquote(text.rpartition("#")[2].strip("/") if "#" in text else re.split("[/:]", text)[-1])


def _place(name: str) -> tuple[str, ...]:
    general = ("room", "rooms", "rm", "space", "spaces")
    return tuple(word.lstrip("0") or "0" for word in place_words(name) if word not in general)


def _kinds(facts: Facts, subject: Any) -> list[str]:
    """Its classes, and those that the model derives them from."""
    classes = list(facts.get(subject, {}).get("type", []))
    for known in classes:
        classes += [parent for parent in facts.get(known, {}).get("subclassof", []) if parent not in classes]
    return [_term(known) for known in classes]


def _amount(facts: Facts, subject: Any, terms: Iterable[str]) -> tuple[float | None, str]:
    """A number and its unit, given outright or on a node of its own."""
    said = facts.get(subject, {})
    for value in (value for term in terms for value in said.get(term, [])):
        inner = facts.get(value, {})
        unit = _term(next(iter(inner.get("hasunit", inner.get("unit", []))), ""))
        for number in (
            value,
            *(n for term in ("value", "numericvalue", *terms) for n in inner.get(term, [])),
        ):
            if re.fullmatch(r"\d+(\.\d*)?([eE][-+]?\d+)?", str(number)) and math.isfinite(float(number)):
                return float(number), unit
    return None, ""


def _area(path: str | Path, facts: Facts, subject: Any) -> float | None:
    area, unit = _amount(facts, subject, _AREAS)
    if area is None:
        return None
    if unit not in _M2 and unit:
        log.warning('%s: left out the area of "%s", whose unit "%s" is unknown.', path, _name(subject), unit)
        return None
    return round(area * _M2.get(unit, 1.0), 1)
