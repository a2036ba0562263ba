"""A building file for a user to edit: what is known is set, and all else stands in comments."""

import logging
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from hushcount.exports.brick import Space, match_spaces
from hushcount.exports.hints import listed
from hushcount.formats.atomic import write_text
from hushcount.formats.building_file import FORMAT_VERSION, BuildingFile
from hushcount.formats.toml import quote
from hushcount.hvac.building import Building
from hushcount.hvac.settings import MAX_OCCUPANTS, BuildingSettings, ZoneSettings
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.regulars import estimate_regulars
from hushcount.wording import Option

log = logging.getLogger(__name__)

_SIZES = ("max_occupants", "area_m2")
_EXAMPLES = {
    "timezone": "Europe/Copenhagen",
    "holidays": [date(2025, 12, 25)],
    "coupling_w_k": {"other zone": 50},
    "seal": "opening",
    "group_size": 5,
}
_REGULARS = "how many people share the zone; this is a low estimate from the counts"
_PRESENCE = "the counts are only 0 and 1: if that is presence in a shared room, set this and max_occupants"
_INTRO = (
    "A building for hushcount: pass it with --building. A line that begins with # shows the value that is "
    "assumed, or an example; remove the # to set it. Settings for the building and for all zones come first, "
    "and those of each zone last. Real sizes matter most: set max_occupants and area_m2 of each zone."
)


def write_draft(
    path: Path, given: BuildingFile, counts: Counts | None, spaces: Sequence[Space] = ()
) -> Building:
    """Write the building of `counts`, or without them that of a Brick model, and return it."""
    if counts is None:
        names = tuple(dict.fromkeys(space.name for space in spaces))
        counts = Counts(0, names, np.full((1, len(names)), -1))
        matched = {space.name: space for space in spaces}
    else:
        matched = match_spaces(counts.zones, spaces)
    if spaces:
        _tell_of_model(counts.zones, matched, spaces)
    seen = dict(zip(counts.zones, counts.values.max(axis=0).tolist(), strict=True))
    zones = given.zones_of(counts.zones)
    for zone, space in matched.items():
        found = {key: value for key, value in _usable(zone, space, seen[zone]) if key not in given.settings}
        zones[zone] = found | zones.get(zone, {})
    settings = dict(given.settings)
    building = BuildingFile(given.preset, settings, zones, given.weather).for_counts(counts)
    if flags := [name for name, zone in building.zones.items() if seen[name] == 1 and not zone.presence_only]:
        log.info(
            "The counts of %s are only 0 and 1. Where that is presence in a shared room, set presence_only "
            "and max_occupants, or the room gets the air of one person.",
            listed(flags),
        )
    lines = [*_wide_lines(path, given, building), *_zone_lines(building, settings, zones, counts, matched)]
    write_text(path, "\n".join(lines) + "\n")
    return building


def _tell_of_model(zones: Sequence[str], matched: Mapping[str, Space], spaces: Sequence[Space]) -> None:
    if lost := [zone for zone in zones if zone not in matched]:
        log.warning(
            "The Brick model has no single space for %s. To use one of %s, give a zone its name with %s.",
            listed(lost),
            listed(space.name for space in spaces),
            Option("zone", ["NEW=OLD"]),
        )
    if matched and not any(key in space.settings for space in matched.values() for key in _SIZES):
        log.info("The Brick model gives no areas and no capacities, so they are still assumed.")


def _usable(zone: str, space: Space, seen: int) -> Iterator[tuple[str, Any]]:
    for key, value in space.settings.items():
        if key == "max_occupants" and not max(seen, 1) <= value <= MAX_OCCUPANTS:
            bound = f"{seen} were counted" if value < seen else f"a zone holds 1 to {MAX_OCCUPANTS}"
            log.warning('Left out the model\'s capacity of %g for "%s", since %s.', value, zone, bound)
            continue
        try:
            yield (
                key,
                ZoneSettings.model_validate({key: int(value) if key == "max_occupants" else value}).given()[
                    key
                ],
            )
        except ValueError:
            log.warning('Left out the model\'s %s of %s for "%s", which is out of range.', key, value, zone)


def _wide_lines(path: Path, given: BuildingFile, building: Building) -> Iterator[str]:
    assumed = building.assumptions()
    yield from textwrap.wrap(_INTRO, 100, initial_indent="# ", subsequent_indent="# ")
    yield from (
        "",
        f"format_version = {FORMAT_VERSION}",
        f"preset = {quote(given.preset)}  # office or paper",
    )
    weather = "weather.epw" if given.weather is None else _relative(given.weather, path)
    yield _line("weather", weather, given.weather is not None, "an EPW file, relative to this one")
    yield from ("", "# --- The building ---")
    for key, field in BuildingSettings.model_fields.items():
        value = given.settings.get(key, assumed["settings"].get(key))
        yield _line(
            key,
            _EXAMPLES.get(key) if value in (None, []) else value,
            key in given.settings,
            field.description,
        )
    first, zone = next(iter(assumed["zones"].items()))
    yield from (
        "",
        f"# --- All zones. Each key can also stand under one zone. The values are those of {quote(first)} ---",
    )
    for key, field in ZoneSettings.model_fields.items():
        value = given.settings.get(key, _EXAMPLES.get(key) if zone.get(key) is None else zone[key])
        if key in given.settings or (key not in (*_SIZES, "regulars", "coupling_w_k") and value is not None):
            yield _line(key, value, key in given.settings, field.description)


def _zone_lines(
    building: Building,
    settings: Mapping[str, Any],
    zones: Mapping[str, Mapping[str, Any]],
    counts: Counts,
    matched: Mapping[str, Space],
) -> Iterator[str]:
    for name, zone in building.zones.items():
        own, seen = zones.get(name, {}), counts.column(name).max()
        origin = f"  # {quote(matched[name].name)} in the Brick model" if name in matched else ""
        yield from ("", f"[zones.{quote(name)}]{origin}")
        remarks = {
            "max_occupants": f"the most counted is {seen}" if seen >= 0 else "there are no counts",
            "area_m2": "assumed from max_occupants",
        }
        for key in _SIZES:
            if key not in own and key not in settings:
                yield _line(key, getattr(zone, key), False, remarks[key])
        if seen >= 0 and "regulars" not in own and "regulars" not in settings:
            regulars = 1 if zone.presence_only else estimate_regulars(counts, name, building.calendar)
            yield _line("regulars", regulars, False, _REGULARS)
        if seen == 1 and "presence_only" not in own and "presence_only" not in settings:
            yield _line("presence_only", True, False, _PRESENCE)
        yield from (_line(key, value, True) for key, value in own.items())


def _line(key: str, value: Any, is_set: bool, remark: str | None = None) -> str:
    if isinstance(value, float) and not is_set:
        value = float(f"{value:.4g}")
    text = f"{'' if is_set else '# '}{key} = {_toml(value)}"
    return f"{text:<38}  # {remark}" if remark else text


def _toml(value: Any) -> str:
    if isinstance(value, str):
        return quote(value)
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{quote(key)} = {_toml(inner)}" for key, inner in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _relative(weather: Path, path: Path) -> str:
    """Relative if the weather lies in the file's folder or below, so that the two can move together."""
    weather, folder = weather.resolve(), path.resolve().parent
    return (weather.relative_to(folder) if weather.is_relative_to(folder) else weather).as_posix()
