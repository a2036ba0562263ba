"""A building: its zones, the system that serves them, its calendar and its weather."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from hushcount.arrays import BoolArray, FloatArray, IntArray
from hushcount.convert import Data, as_counts
from hushcount.display import Displayed, Row, some
from hushcount.errors import InputError
from hushcount.hvac.parts import CONTROL_MIN, System, Zone
from hushcount.hvac.presets import SYSTEMS, check_zone, make_system, make_zone
from hushcount.hvac.settings import (
    MAX_OCCUPANTS,
    WEEKDAYS,
    BuildingSettings,
    ZoneSettings,
    parse,
    split,
    suggestion,
)
from hushcount.hvac.weather import Weather
from hushcount.occupancy.clock import SLOTS, Calendar, to_datetime
from hushcount.occupancy.counts import Counts

__all__ = ["Building", "BuildingSettings", "Zone", "ZoneSettings"]

logger = logging.getLogger(__name__)

_STANDING_ROOM = 1.25  # times the seats; a count beyond that is more likely a fault


@dataclass(frozen=True, eq=False)
class Building(Displayed):
    """All that the plant and its controller need. Make one with `for_counts`.

    Attributes:
        preset: The name of the preset that filled in what was not set.
        zones: Each zone by name. Its fields are the settings of a zone.
        system: What all zones share. Its fields are the settings of the building.
        calendar: The time zone, workdays and holidays.
        weather: A year of weather. None is `system.outdoor_c` all year, dry and without sun.
        given: The settings that were given for each zone, as opposed to those filled in.
        overfull: Whether true counts may exceed `max_occupants`.
        co2_masked: Whether a CO2 loop closes on the CO2 that the reports imply, wherever reports are priced.
    """

    preset: str
    zones: Mapping[str, Zone]
    system: System
    calendar: Calendar = field(default_factory=Calendar)
    weather: Weather | None = None
    given: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    overfull: bool = False
    co2_masked: bool = False

    @classmethod
    def for_counts(
        cls,
        counts: Data,
        preset: str = "office",
        settings: Mapping[str, Any] | None = None,
        zones: Mapping[str, Mapping[str, Any] | ZoneSettings] | None = None,
        *,
        weather: Weather | None = None,
    ) -> "Building":
        """A building with the zones of `counts`.

        What is not set comes from the preset, and a zone's size from the most people seen in it.

        Args:
            counts: Counts or traces, or a data frame or a file of either.
            preset: "office", or "paper" for the paper's model.
            settings: Keys for the building and for all zones, as in a building file.
            zones: The keys of single zones, by the zone's name.
            weather: What `read_epw` returns. By default, a constant outdoor temperature.

        Returns:
            The building, with every value filled in.
        """
        counts, zones = as_counts(counts, "counts"), zones or {}
        if preset not in SYSTEMS:
            raise InputError(f'"{preset}" is not a preset. Choose {" or ".join(SYSTEMS)}.')
        wide, for_all = split(settings or {})
        given = wide.given()
        calendar = Calendar(
            given.pop("timezone", None),
            tuple(sorted({WEEKDAYS.index(day) for day in given.pop("workdays", WEEKDAYS[:5])})),
            given.pop("holidays", ()),
        )
        for name in zones:
            _check_name(name, counts.zones, "The settings name")
        keys = {
            name: for_all.given() | parse(ZoneSettings, zones.get(name, {}), f'Zone "{name}"').given()
            for name in counts.zones
        }
        system, made = make_system(preset, given, keys.values()), {}
        for name, most_seen in zip(counts.zones, counts.values.max(axis=0, initial=0).tolist(), strict=True):
            if most_seen > MAX_OCCUPANTS:
                cure = "Split the zone, or correct the count."
                raise InputError(f"{_peak(counts, name)}, and a zone holds at most {MAX_OCCUPANTS}. {cure}")
            zone = made[name] = make_zone(
                preset, system, name, _with_standing(keys[name], most_seen), most_seen
            )
            if (seats := keys[name].get("max_occupants", zone.max_occupants)) < zone.max_occupants:
                logger.warning(
                    f"{_peak(counts, name)}, so its max_occupants is raised from {seats} to {most_seen}."
                )
            if zone.presence_only and most_seen <= 1 and "max_occupants" in zone.assumed:
                logger.warning(
                    f'Zone "{name}" is presence_only, and is taken to hold one person. Set its max_occupants.'
                )
        building = cls(preset, _couple_both_ways(made), system, calendar, weather, keys)
        for zone in building.zones.values():
            check_zone(zone)
        building.check_counts(counts)
        return building

    @property
    def control_min(self) -> int:
        """The minutes between the controller's decisions."""
        return CONTROL_MIN

    def is_open(self, slots: IntArray) -> BoolArray:
        """Look up the opening hours.

        Args:
            slots: Time slots, from 0 to 47.

        Returns:
            Whether each lies in them.
        """
        opens, closes = self.system.opening_hours
        return (slots >= opens) & (slots < closes)

    def prices_per_kwh(self, slots: IntArray) -> tuple[FloatArray, FloatArray]:
        """Look up the tariff.

        Args:
            slots: Time slots, from 0 to 47.

        Returns:
            The prices of electricity and of heating fuel in each [currency/kWh].
        """
        tariffs = self.system.electricity_per_kwh, self.system.heating_per_kwh
        electricity, heating = (np.take(prices, np.arange(SLOTS), mode="wrap") for prices in tariffs)
        return electricity[slots], heating[slots]

    def only(self, zone: str) -> "Building":
        """Take one zone alone, as if its neighbours were always at its own temperature.

        Args:
            zone: Its name.

        Returns:
            A building of that zone.
        """
        _check_name(zone, self.zones, "The call names")
        given = {zone: self.given[zone]} if zone in self.given else {}
        return replace(self, zones={zone: replace(self.zones[zone], coupling_w_k={})}, given=given)

    def people(self, counts: Counts) -> Counts:
        """Turn presence into people.

        Args:
            counts: True or reported counts.

        Returns:
            The same, but with `max_occupants` for each count above 0 of a `presence_only` zone.
        """
        zones = [self.zones.get(name) for name in counts.zones]
        full = np.array(
            [zone.max_occupants if zone and zone.presence_only else 0 for zone in zones], np.int16
        )
        if not full.any():
            return counts
        return replace(counts, values=np.where((counts.values > 0) & (full > 0), full, counts.values))

    def with_overfull(self) -> "Building":
        """Allow true counts above `max_occupants`.

        Returns:
            A building whose plant holds them all. Its controller sees a full zone, and the rest is shortfall.
        """
        return replace(self, overfull=True)

    def sized_for(self, counts: Counts) -> "Building":
        """Take the sizes that were not set from other counts, such as a study's design days.

        Args:
            counts: Of any of its zones. Other zones stay as they are, as do those changed since `for_counts`.

        Returns:
            The building that `for_counts` would have made of them, `with_overfull`.
        """
        zones = dict(self.zones)
        for name, most_seen in zip(counts.zones, counts.values.max(axis=0, initial=0).tolist(), strict=True):
            if name in self.given and vars(self._remade(name, zones[name].max_occupants)) == vars(
                zones[name]
            ):
                zones[name] = self._remade(name, min(most_seen, MAX_OCCUPANTS))
                check_zone(zones[name])
        return replace(self, zones=zones, overfull=True)

    def _remade(self, name: str, most_seen: int) -> Zone:
        zone = make_zone(
            self.preset, self.system, name, _with_standing(self.given[name], most_seen), most_seen
        )
        return replace(zone, coupling_w_k=self.zones[name].coupling_w_k)

    def check_counts(self, counts: Data) -> None:
        """Refuse counts of a zone that the building lacks, or of more people than it holds.

        Args:
            counts: Counts or traces, or a data frame or a file of either.
        """
        counts = as_counts(counts, "counts")
        for name, most in zip(counts.zones, peaks(counts), strict=True):
            _check_name(name, self.zones, "The counts name")
            seats = self.zones[name].max_occupants
            if most > seats and not (self.overfull or self.zones[name].presence_only):
                cure = "Raise max_occupants, or correct the count."
                raise InputError(f"{_peak(counts, name)}, but max_occupants is {seats}. {cure}")

    def assumptions(self) -> dict[str, Any]:
        """List every value in use.

        Returns:
            Plain data under `preset`, `weather`, `settings`, and `zones` by name.
        """
        settings = {
            "timezone": self.calendar.timezone,
            "workdays": [WEEKDAYS[day] for day in self.calendar.workdays],
            "holidays": [day.isoformat() for day in self.calendar.holidays],
        }
        return {
            "preset": self.preset,
            "weather": self.weather.name if self.weather else f"a constant {self.system.outdoor_c:g} °C",
            "settings": settings | _plain(self.system),
            "zones": {name: _plain(zone) for name, zone in self.zones.items()},
        }

    def _facts(self) -> Row:
        return {
            "preset": self.preset,
            "zones": some(self.zones),
            "open": "{}:00 to {}:00".format(*self.system.opening_hours),
            "timezone": self.calendar.timezone,
            "weather": self.weather and self.weather.name,
        }

    def _rows(self) -> Iterator[Row]:
        for name, zone in self.zones.items():
            yield {
                "zone": name,
                "use": zone.use,
                "max_occupants": zone.max_occupants,
                "area_m2": zone.area_m2,
                "taken from the data": ", ".join(zone.assumed) or None,
            }


def _plain(part: System | Zone) -> dict[str, Any]:
    values = asdict(part)
    return {key: list(v) if isinstance(v, tuple) else v for key, v in values.items() if key != "name"}


def _with_standing(keys: Mapping[str, Any], most_seen: int) -> dict[str, Any]:
    """A zone's keys, with room for a few more people than it has seats."""
    seats = keys.get("max_occupants", most_seen)
    stands = seats < most_seen <= _STANDING_ROOM * seats and not keys.get("presence_only")
    return {**keys, "max_occupants": most_seen} if stands else dict(keys)


def _check_name(name: str, known: Mapping[str, Zone] | tuple[str, ...], who_names: str) -> None:
    if name not in known:
        cure = suggestion(name, known, "Check its spelling.")
        raise InputError(f'{who_names} a zone "{name}" that the building does not have. {cure}')


def peaks(counts: Counts) -> list[int]:
    """The highest count of each zone."""
    is_narrow = len(counts.zones) < 16  # NumPy is slow to reduce short rows
    return np.asarray(counts.values, order="F" if is_narrow else "K").max(axis=0, initial=0).tolist()


def _peak(counts: Counts, zone: str) -> str:
    column = counts.column(zone)
    time = to_datetime(counts.start_minute + int(column.argmax()), counts.timezone)
    return f'Zone "{zone}" has a count of {column.max()} at {time:%Y-%m-%d %H:%M}'


def _couple_both_ways(zones: dict[str, Zone]) -> dict[str, Zone]:
    """A wall may be set on either of its sides."""
    walls: dict[str, dict[str, float]] = {name: {} for name in zones}
    for name, zone in zones.items():
        for other, w_k in zone.coupling_w_k.items():
            _check_name(other, zones, f'coupling_w_k of zone "{name}" names')
            if zones[other].coupling_w_k.get(name, w_k) != w_k:
                raise InputError(
                    f'Zones "{name}" and "{other}" differ on their coupling_w_k. Set it in one only.'
                )
            if other != name and w_k > 0:
                walls[name][other] = walls[other][name] = w_k
    return {name: replace(zone, coupling_w_k=walls[name]) for name, zone in zones.items()}
