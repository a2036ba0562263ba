"""The building file: a preset, settings for the building and all zones, then settings for each zone."""

import logging
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from hushcount.convert import Data, as_counts
from hushcount.errors import InputError, Option
from hushcount.exports.hints import listed
from hushcount.exports.names import fold
from hushcount.formats.toml import load_toml, suggest, validate
from hushcount.formats.weather_file import read_epw
from hushcount.hvac.building import Building
from hushcount.hvac.settings import BuildingSettings, ZoneSettings, parse
from hushcount.occupancy.counts import Counts
from hushcount.occupancy.traces import Traces

log = logging.getLogger(__name__)

FORMAT_VERSION = 1


class _Document(BuildingSettings, ZoneSettings):
    format_version: int = FORMAT_VERSION
    preset: Literal["office", "paper"] = "office"
    weather: str | None = None
    zones: dict[str, ZoneSettings] = {}  # noqa: RUF012 (pydantic copies a default)


@dataclass(frozen=True)
class BuildingFile:
    """What a user has set, before there are counts to fill in the rest."""

    preset: str = "office"
    settings: Mapping[str, Any] = field(default_factory=dict)
    zones: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    weather: Path | None = None
    source: str = ""

    def overridden(self, settings: Mapping[str, Any]) -> "BuildingFile":
        """With these settings for all zones, whatever was set for each."""
        zones = {
            name: {k: v for k, v in own.items() if k not in settings} for name, own in self.zones.items()
        }
        return replace(self, settings={**self.settings, **settings}, zones=zones)

    def for_counts(self, counts: Counts | Traces) -> Building:
        """The building that holds the zones of `counts`."""
        weather = None if self.weather is None else read_epw(self.weather)
        return Building.for_counts(
            counts, self.preset, self.settings, self.zones_of(counts.zones), weather=weather
        )

    def zones_of(self, zones: tuple[str, ...]) -> dict[str, dict[str, Any]]:
        """The settings of these zones. Others may be there too, unless one could be a misspelling."""
        spelled = {fold(zone): zone for zone in zones}
        names = {name: name if name in zones else spelled.get(fold(name)) for name in self.zones}
        spare = [name for name, zone in names.items() if zone is None]
        if spare and (unset := [zone for zone in zones if zone not in names.values()]):
            raise InputError(f'{self.source}: the data has no zone "{spare[0]}". {suggest(spare[0], unset)}')
        if spare:
            log.info("%s: the data has no counts of %s, which are left out.", self.source, listed(spare))
        own = {zone: dict(self.zones[name]) for name, zone in names.items() if zone is not None}
        if len(own) + len(spare) < len(names):
            raise InputError(f"{self.source}: two zones differ only in letter case or spaces. Remove one.")
        for keys in own.values():
            if walls := keys.get("coupling_w_k"):
                keys["coupling_w_k"] = {names.get(k, k): w_k for k, w_k in walls.items() if k not in spare}
        return own


def read_building(path: str | Path, counts: Data) -> Building:
    """Open a building file.

    Args:
        path: A TOML file, as `init` and `fit` write it.
        counts: Counts or traces, or a data frame or a file of either. They give the zones, and the sizes
            that the file leaves out.

    Returns:
        The building, with every value filled in.
    """
    return read_building_file(path).for_counts(as_counts(counts, "counts"))


def read_building_file(path: str | Path) -> BuildingFile:
    """A building file, checked."""
    document = load_toml(path)
    version = document.get("format_version", FORMAT_VERSION)
    if type(version) is not int or version < 1:
        raise InputError(
            f"{path}: its format_version is not a version. Write format_version = {FORMAT_VERSION}."
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: its format_version is {version}, and this hushcount reads up to {FORMAT_VERSION}. "
            "Upgrade hushcount."
        )
    if not document:
        raise InputError(f"{path}: it sets nothing. Write one with hushcount init, or use none.")
    _check_placing(path, document)
    given = validate(str(path), document, _Document).given()
    del given["format_version"]
    weather = given.pop("weather", None)
    zones = {name: own.given() for name, own in given.pop("zones").items()}
    weather_path = None if weather is None else Path(path).parent / Path(weather).expanduser()
    return BuildingFile(given.pop("preset"), given, zones, weather_path, str(path))


def parse_settings(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` texts as settings. A value is TOML, or else plain text, or a list of either with commas."""
    settings, option = {}, Option("set")
    for assignment in assignments:
        key, is_pair, text = (part.strip() for part in assignment.partition("="))
        if not (key and is_pair and text):
            raise InputError(option, f': "{assignment}" is not KEY=VALUE, as area_m2=25 is. Write it so.')
        if key in ("preset", "weather"):
            raise InputError(option, f': "{key}" has an option of its own. Pass ', Option(key, text), ".")
        if key.endswith("_per_kwh") and re.fullmatch(r"\d+,\d+", text):
            raise InputError(option, f': "{text}" has a decimal comma. Write it with a point.')
        is_list = "," in text and not text.startswith(("[", "{", '"'))
        settings[key] = [_value(part.strip()) for part in text.split(",")] if is_list else _value(text)
        model = BuildingSettings if key in BuildingSettings.model_fields else ZoneSettings
        parse(model, {key: settings[key]}, option.for_command_line())
    return settings


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _check_placing(path: str | Path, document: Mapping[str, Any]) -> None:
    """A key that is added at the end of the file lands in the last zone."""
    zones = document.get("zones")
    for name, own in zones.items() if isinstance(zones, dict) else ():
        for key in own if isinstance(own, dict) else ():
            if key in _Document.model_fields and key not in ZoneSettings.model_fields:
                raise InputError(
                    f'{path}: "{key}" holds for the whole building, but stands under zone "{name}". '
                    "Move it above the first [zones] table."
                )
