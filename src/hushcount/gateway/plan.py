"""A configuration and its mechanism, checked against each other."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from hushcount.errors import InputError
from hushcount.formats.mechanism_file import read_mechanism
from hushcount.formats.toml import read_toml
from hushcount.gateway.clock import local_minute
from hushcount.gateway.config import Config
from hushcount.gateway.config_values import check_topic, split_address
from hushcount.gateway.config_zones import SensorSettings, SignalSettings, ZoneSources
from hushcount.gateway.inputs.evidence import DEFAULT_STALE_MIN
from hushcount.gateway.inputs.totals import is_in_memory
from hushcount.gateway.names import listed
from hushcount.gateway.outputs.points import ZonePoints
from hushcount.gateway.outputs.publisher import zone_topics
from hushcount.masks.air import ZoneAir
from hushcount.masks.zone import KINDS as MASKED
from hushcount.privacy.mechanism import Mechanism


@dataclass(frozen=True)
class Plan:
    """All that the gateway runs by."""

    path: Path  # of the configuration
    config: Config
    mechanism: Mechanism  # the configured zones' rules alone
    unread_zones: tuple[str, ...] = ()  # the mechanism's other zones

    @property
    def state_dir(self) -> Path:
        """The state's folder."""
        return self.path.parent / self.config.state_dir

    @property
    def timezone(self) -> str | None:
        """The building's time zone, or None for this machine's."""
        return self.mechanism.calendar.timezone or self.config.timezone

    @property
    def totals_dir(self) -> Path | None:
        """The folder of the doors' totals, if they are kept."""
        return self.config.totals_dir and self.path.parent / self.config.totals_dir

    @cached_property
    def points(self) -> dict[str, ZonePoints]:
        """What each zone shows."""
        return {zone: self._points_of(zone, settings) for zone, settings in self.config.zones.items()}

    @cached_property
    def fallbacks(self) -> dict[str, int]:
        """What each zone reports when it has no count: never zero."""
        return {zone: points.fallback for zone, points in self.points.items()}

    @cached_property
    def clashes(self) -> list[tuple[SensorSettings, list[str]]]:
        """Each sensor that several zones read alike, without saying that they share it, and those zones."""
        readers: dict[object, list[tuple[str, SensorSettings]]] = {}
        for zone, sensor in self.sensors():
            readers.setdefault((sensor.origin, sensor.filter, sensor.fields), []).append((zone, sensor))
        return [
            (group[0][1], zones)
            for group in readers.values()
            if len(zones := list(dict(group))) > 1 and not all(sensor.shared for _, sensor in group)
        ]

    def intake_options(self) -> dict[str, Any]:
        """For `Intake.configure`."""
        return {
            "vacancy_delay_min": self.config.vacancy_delay_min,
            "timezone": self.timezone,
            "ambiguous": {zone for _, zones in self.clashes for zone in zones},
        }

    def local_minute(self, minute: int) -> int:
        """The building's wall clock at a UTC minute."""
        return local_minute(minute, self.timezone)

    def sensors(self) -> Iterator[tuple[str, SensorSettings]]:
        """Each sensor's zone and settings."""
        for zone, settings in self.config.zones.items():
            for sensor in settings.sources():
                yield zone, sensor

    def seats_in_doubt(self, zone: str) -> bool:
        """Whether presence there gets the air of one person, though nobody has said that it seats only one."""
        air = self.mechanism.air.get(zone)
        stated = self.config.zones[zone].max_occupants or (air and air.presence_only)
        return self.points[zone].capacity == 1 and not stated

    def mistakes(self) -> Iterator[str]:
        """What `--check` refuses. A running gateway logs it, and gives those zones their fallback."""
        for sensor, zones in self.clashes:
            yield (
                f'{listed(zones)} read the same field of "{sensor.origin}", so one device\'s 0 would empty them '
                "all. Give each a filter, as in filter = \"deviceInfo.devEui == '0123456789abcdef'\". "
                "If it is one sensor for all of them, set shared = true in each."
            )
        for zone, sensor in self.sensors():
            for topic in (sensor.topic or "", *sensor.availability_topic):
                if topic.startswith(("$share/", "$queue/")):
                    yield (
                        f'Zone "{zone}": "{topic}" is a shared subscription, which hands some messages to other '
                        "clients. Write the topic without its prefix."
                    )

    def summary(self) -> str:
        """What it will do, and by which clock."""
        if self.mechanism.calendar.timezone:
            clock = f"{self.timezone}, the mechanism's time zone"
        elif self.timezone:
            clock = f"{self.timezone}, the configuration's time zone"
        else:
            clock = f"this machine's time zone ({time.strftime('%Z, %z')}), as no timezone is set"
        zones = len(self.config.zones)
        return (
            f"{zones} zone{'s' * (zones != 1)}, one {self.mechanism.kind} draw each "
            f"{self.mechanism.period_min} min. Hours follow {clock}."
        )

    def warnings(self) -> Iterator[str]:
        """What is allowed but may not be meant."""
        config = self.config
        if config.input and config.output and config.output.endpoint.same_as(config.input.endpoint):
            yield (
                "Raw counts and reports share a broker, so whoever can read the reports may read the true "
                "counts too. Use two brokers, or an access list that keeps raw topics to the gateway."
            )
        if config.input and not (config.input.endpoint.tls or config.input.endpoint.is_local):
            yield "True counts reach the gateway over the network unencrypted. Use mqtts:// for the input."
        if config.bacnet_input and not split_address(config.bacnet_input.address)[0].ip.is_loopback:
            yield (
                "Whoever can reach a BACnet sensor can read it, and then needs no reports. Keep the network of "
                "[bacnet_input] apart from the building's, with no router or BBMD between them."
            )
        if self.totals_dir and not is_in_memory(self.totals_dir):
            yield "totals_dir does not seem to be in memory, so true counts reach a disk. Use a folder in /run."
        if config.timezone and config.timezone != self.timezone:
            yield f"timezone is ignored: the mechanism was designed for {self.timezone}."
        if self.unread_zones:
            yield f"No sensor is configured for {listed(list(self.unread_zones))}, so they get no reports."
        yield from self._sensor_warnings()

    def _sensor_warnings(self) -> Iterator[str]:
        unwatched = [(z, s) for z, s in self.sensors() if not (s.stale_after_min or s.availability_topic)]
        if zones := list(dict.fromkeys(zone for zone, sensor in unwatched if sensor.on_change)):
            yield f"A dead sensor in {listed(zones)} will look like a quiet one. Set its availability_topic."
        undeclared = (
            zone
            for zone, sensor in unwatched
            if not (
                sensor.on_change or sensor.bacnet or sensor.time_field or isinstance(sensor, SignalSettings)
            )
        )
        if zones := list(dict.fromkeys(undeclared)):
            yield (
                f"Say how the sensors of {listed(zones)} speak, with stale_after_min or on_change. Until "
                f"then, {DEFAULT_STALE_MIN} silent minutes are a fault only for one that has repeated itself."
            )
        presence = [z for z, s in self.config.zones.items() if any(c.presence_only for c in (s, *s.sensors))]
        if zones := [zone for zone in presence if self.seats_in_doubt(zone)]:
            yield single_seat_warning(zones)
        for signal in MASKED:
            masked = [zone for zone, masks in self.mechanism.masks.items() if signal in masks.kinds]
            if zones := [zone for zone in masked if signal not in self.points[zone].signals]:
                yield (
                    f"The mechanism masks {signal} in {listed(zones)}, but they have no table for that sensor. "
                    "Its figures hold only if the controller reads the derived point, and nobody the real one."
                )

    def _points_of(self, zone: str, settings: ZoneSources) -> ZonePoints:
        air = self.mechanism.air.get(zone)
        sizes = (
            self.mechanism.rules[zone].capacity,
            settings.max_occupants or 1,
            air.max_occupants if air else 1,
        )
        capacity = max(sizes)
        if settings.air_per_person_l_s is not None:
            air = ZoneAir(
                settings.air_per_person_l_s, settings.air_for_area_l_s or 0, math.inf, capacity, False
            )
        signals = tuple(signal for signal in MASKED if signal in settings.signals)
        return ZonePoints(capacity, settings.fallback or capacity, air, signals)


def single_seat_warning(zones: list[str]) -> str:
    """For zones that `Plan.seats_in_doubt`."""
    return (
        f"Presence in {listed(zones)} gets the air of one person, which is all that the mechanism knows of. "
        "Set max_occupants to the zone's seats, even if that is 1."
    )


def load_plan(path: Path) -> Plan:
    """Read a configuration and the mechanism that it names."""
    config = read_toml(path, Config)
    whole = read_mechanism(path.parent / config.mechanism)
    try:
        mechanism = whole.select(tuple(config.zones))
    except InputError as error:
        raise InputError(f"{path}: {error} It has {listed(list(whole.rules))}.") from None
    plan = Plan(path, config, mechanism, tuple(zone for zone in whole.rules if zone not in config.zones))
    for zone in config.zones:
        try:
            _check_zone(plan, zone)
        except ValueError as error:
            raise InputError(f'{path}, zone "{zone}": {error}.') from None
    _check_topics(plan)
    if plan.totals_dir and plan.totals_dir.resolve().is_relative_to(plan.state_dir.resolve()):
        raise InputError(
            f"{path}: totals_dir holds true counts, and state_dir is no secret. Keep them apart."
        )
    return plan


def _check_zone(plan: Plan, zone: str) -> None:
    points, masks = plan.points[zone], plan.mechanism.masks.get(zone)
    if points.fallback > points.capacity:
        raise ValueError(f"its fallback is above its capacity. Give 1 to {points.capacity}")
    for signal in points.signals:
        if masks is None or signal not in masks.kinds:
            raise ValueError(
                f"the mechanism has no mask for its {signal}, and the real value is never passed on. "
                f"Design again with --mask {signal}, or remove that table"
            )
    if plan.config.zones[zone].airflow and not points.signals:
        raise ValueError("only the masks read airflow. Add a table for co2 or temperature, or remove it")


def _check_topics(plan: Plan) -> None:
    config = plan.config
    if (output := config.output) is None:
        return
    taken: set[object] = {config.status_topic, config.heartbeat_topic}
    if config.input and output.endpoint.same_as(config.input.endpoint):
        taken |= {sensor.topic for _, sensor in plan.sensors()}
    for zone, points in plan.points.items():
        try:
            for topic in filter(None, zone_topics(output, zone, points)):
                if check_topic(topic) in taken:
                    raise ValueError(f'its reports would go to "{topic}", which has another use')
        except ValueError as error:
            raise InputError(f'{plan.path}, zone "{zone}": {error}. Change the topic of [output].') from None
