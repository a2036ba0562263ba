"""A configuration and its mechanism, checked against each other."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from hushcount.errors import InputError
from hushcount.formats.fingerprint import fingerprint
from hushcount.formats.mechanism_file import read_mechanism
from hushcount.formats.toml import read_toml
from hushcount.gateway.clock import local_minute
from hushcount.gateway.config import Config
from hushcount.gateway.config_values import check_topic, split_address
from hushcount.gateway.config_zones import SensorSettings, SignalSettings, ZoneSources, unshared_readers
from hushcount.gateway.health import NOTICE_DAYS
from hushcount.gateway.inputs.cover import ZoneSeal
from hushcount.gateway.inputs.evidence import DEFAULT_STALE_MIN
from hushcount.gateway.inputs.totals import is_in_memory
from hushcount.gateway.names import listed
from hushcount.gateway.outputs.points import ZonePoints
from hushcount.gateway.outputs.publisher import zone_topics
from hushcount.masks.air import ZoneAir
from hushcount.masks.zone import KINDS as MASKED
from hushcount.occupancy.clock import SLOTS
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule
from hushcount.privacy.seal import sealed_up_to
from hushcount.wording import Option


@dataclass(frozen=True)
class Plan:
    """All that the gateway runs by."""

    path: Path  # of the configuration
    config: Config
    mechanism: Mechanism  # the configured zones' rules alone
    fingerprint: str  # of the mechanism's whole file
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

    @property
    def health_file(self) -> Path | None:
        """Where the sensors' faults are written, if anywhere."""
        return self.config.health_file and self.path.parent / self.config.health_file

    @cached_property
    def points(self) -> dict[str, ZonePoints]:
        """What each zone shows."""
        return {zone: self._points_of(zone, settings) for zone, settings in self.config.zones.items()}

    @cached_property
    def fallbacks(self) -> dict[str, int]:
        """What each zone reports when it has no count: never zero."""
        return {zone: points.fallback for zone, points in self.points.items()}

    @cached_property
    def seals(self) -> dict[str, ZoneSeal]:
        """Of the zones that have sealed hours, by the weights alone."""
        seals = {}
        for zone, rule in self.mechanism.rules.items():
            if (up_to := sealed_up_to(rule)).any():
                as_presence = self.declares_presence(zone) or self.points[zone].capacity > rule.capacity
                seals[zone] = ZoneSeal(tuple(up_to.tolist()), rule.capacity, as_presence)
        return seals

    @cached_property
    def hides_presence(self) -> dict[str, bytes]:
        """By zone and slot, whether it does. A fallback is not flagged then: sensors fall silent in empty rooms."""
        return {zone: _hides_presence(rule) for zone, rule in self.mechanism.rules.items()}

    def intake_options(self) -> dict[str, Any]:
        """For `Intake.configure`."""
        return {
            "vacancy_delay_min": self.config.vacancy_delay_min,
            "timezone": self.timezone,
            "seals": self.seals,
            "calendar": self.mechanism.calendar,
        }

    def local_minute(self, minute: int) -> int:
        """The building's wall clock at a UTC minute."""
        return local_minute(minute, self.timezone)

    def sensors(self) -> Iterator[tuple[str, SensorSettings]]:
        """Each sensor's zone and settings."""
        for zone, settings in self.config.zones.items():
            for sensor in settings.sources():
                yield zone, sensor

    def declares_presence(self, zone: str) -> bool:
        """Whether the settings say that a sensor there tells only whether anybody is in."""
        settings = self.config.zones[zone]
        return any(counter.presence_only for counter in (settings, *settings.sensors))

    def presence_warnings(self, zones: list[str]) -> Iterator[str]:
        """What the mechanism has not foreseen, given that these zones' sensors tell only of presence."""
        air, masks = self.mechanism.air, self.mechanism.masks
        unforeseen = [zone for zone in zones if not (zone in air and air[zone].presence_only)]
        single = [zone for zone in unforeseen if self.points[zone].capacity == 1]
        if doubtful := [zone for zone in single if not self.config.zones[zone].max_occupants]:
            yield (
                f"Presence in {listed(doubtful)} gets the air of one person, which is all that the mechanism "
                "knows of. Set max_occupants to the zone's seats, even if that is 1."
            )
        masked = [z for z in zones if "temperature" in self.points[z].signals and self.points[z].capacity > 1]
        if for_counts := [zone for zone in masked if not masks[zone].air.presence_only]:
            yield (
                f"The temperature mask of {listed(for_counts)} was designed for head counts, but the sensor tells "
                "only of presence. It hides the heat of one person, so the study's figures do not hold. "
                "Design and study again with presence_only = true."
            )

    def mistakes(self) -> Iterator[str]:
        """What `--check` refuses. A running gateway logs it, and gives those zones their fallback."""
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
        if not self.health_file and (zones := [z for z, slots in self.hides_presence.items() if any(slots)]):
            yield (
                f"A sensor's fault in {listed(zones)} may not be shown, since it could tell who is there, until it has "
                f"lasted {NOTICE_DAYS} days. Set health_file to see it at once."
            )
        yield from self._sensor_warnings()

    def _sensor_warnings(self) -> Iterator[str]:
        for group in unshared_readers(self.config.zones).values():
            yield (
                f'{listed(list(group))} read the same field of "{next(iter(group.values())).origin}". If it is '
                "one sensor for all of them, set shared = true in each. If not, one device's 0 could empty them "
                "all: give each a filter, as in filter = \"deviceInfo.devEui == '0123456789abcdef'\"."
            )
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
        yield from self.presence_warnings(list(filter(self.declares_presence, self.config.zones)))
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


def _hides_presence(rule: Rule) -> bytes:
    """For each slot, whether some report of people can come from an empty zone and from one in use."""
    possible = rule.weights[..., rule.levels > 0] > 0  # [slot, previous level, row, level]
    if_empty, if_in_use = possible[:, :, rule.rows[0]], possible[:, :, np.unique(rule.rows[1:])].any(axis=2)
    return np.broadcast_to((if_empty & if_in_use).any(axis=(1, 2)), SLOTS).tobytes()


def _read_with_fingerprint(path: Path) -> tuple[Mechanism, str]:
    before, mechanism = fingerprint(path), read_mechanism(path)
    if fingerprint(path) != before:
        raise InputError(f"{path}: it changed while it was being read. Try again.")
    return mechanism, before


def load_plan(path: Path) -> Plan:
    """Read a configuration and the mechanism that it names."""
    config = read_toml(path, Config)
    whole, sha256 = _read_with_fingerprint(path.parent / config.mechanism)
    try:
        mechanism = whole.select(tuple(config.zones))
    except InputError as error:
        raise InputError(f"{path}: {error} It has {listed(list(whole.rules))}.") from None
    plan = Plan(
        path, config, mechanism, sha256, tuple(zone for zone in whole.rules if zone not in config.zones)
    )
    for zone in config.zones:
        try:
            _check_zone(plan, zone)
        except InputError as error:
            raise InputError(f'{path}, zone "{zone}": ', error, ".") from None
    _check_topics(plan)
    for key, place in (("totals_dir", plan.totals_dir), ("health_file", plan.health_file)):
        if place and place.resolve().is_relative_to(plan.state_dir.resolve()):
            raise InputError(
                f"{path}: {key} tells who is there, and state_dir is no secret. Keep them apart."
            )
    health_file = plan.health_file and plan.health_file.resolve()
    if health_file in (path.resolve(), (path.parent / config.mechanism).resolve()):
        raise InputError(f"{path}: health_file is overwritten each interval. Name a file of its own.")
    return plan


def _check_zone(plan: Plan, zone: str) -> None:
    points, masks = plan.points[zone], plan.mechanism.masks.get(zone)
    if points.fallback > points.capacity:
        raise InputError(f"its fallback is above its capacity. Give 1 to {points.capacity}")
    for signal in points.signals:
        if masks is None or signal not in masks.kinds:
            raise InputError(
                f"the mechanism has no mask for its {signal}, and the real value is never passed on. "
                "Design again with ",
                Option("mask", signal),
                ", or remove that table",
            )
    if plan.config.zones[zone].airflow and not points.signals:
        raise InputError("only the masks read airflow. Add a table for co2 or temperature, or remove it")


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
