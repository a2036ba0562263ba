"""A configuration and its mechanism, checked against each other."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from hushcount.errors import InputError
from hushcount.formats.mechanism_file import read_mechanism
from hushcount.formats.toml import read_toml
from hushcount.gateway.clock import local_minute
from hushcount.gateway.config import Config, SensorSettings, check_topic, split_address
from hushcount.gateway.inputs.sensors import DEFAULT_STALE_MIN
from hushcount.gateway.names import listed, topic_for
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

    @cached_property
    def fallbacks(self) -> dict[str, int]:
        """What each zone reports when it has no count: never zero."""
        return {
            zone: settings.fallback or max(self.mechanism.rules[zone].capacity, 1)
            for zone, settings in self.config.zones.items()
        }

    def local_minute(self, minute: int) -> int:
        """The building's wall clock at a UTC minute."""
        return local_minute(minute, self.timezone)

    def sensors(self) -> Iterator[tuple[str, str, SensorSettings]]:
        """Each sensor's zone, topic and settings."""
        for zone, settings in self.config.zones.items():
            if settings.topic:
                yield zone, settings.topic, settings
            for door in settings.doors:
                yield zone, door.topic, door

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
        if config.output and config.output.endpoint.same_as(config.input.endpoint):
            yield (
                "Raw counts and reports share a broker, so whoever can read the reports may read the true "
                "counts too. Use two brokers, or an access list that keeps raw topics to the gateway."
            )
        if not (config.input.endpoint.tls or config.input.endpoint.is_local):
            yield "True counts reach the gateway over the network unencrypted. Use mqtts:// for the input."
        if config.timezone and config.timezone != self.timezone:
            yield f"timezone is ignored: the mechanism was designed for {self.timezone}."
        if self.unread_zones:
            yield f"No sensor is configured for {listed(list(self.unread_zones))}, so they get no reports."
        unwatched = [(z, s) for z, _, s in self.sensors() if not (s.stale_after_min or s.availability_topic)]
        if zones := list(dict.fromkeys(zone for zone, sensor in unwatched if sensor.on_change)):
            yield f"A dead sensor in {listed(zones)} will look like a quiet one. Set its availability_topic."
        if zones := list(dict.fromkeys(zone for zone, sensor in unwatched if not sensor.on_change)):
            yield (
                f"Say how the sensors of {listed(zones)} speak, with stale_after_min or on_change. Until "
                f"then, {DEFAULT_STALE_MIN} silent minutes are a fault only for one that has repeated itself."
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
    for zone, settings in config.zones.items():
        if (settings.fallback or 0) > (capacity := max(mechanism.rules[zone].capacity, 1)):
            raise InputError(
                f'{path}, zone "{zone}": its fallback is above its capacity. Give 1 to {capacity}.'
            )
    _check_topics(plan)
    if config.bacnet and split_address(config.bacnet.address)[0].ip.is_unspecified:
        raise InputError(
            f"{path}, [bacnet]: a device needs one address. Give this machine's, with its prefix."
        )
    return plan


def _check_topics(plan: Plan) -> None:
    if (output := plan.config.output) is None:
        return
    taken = {plan.config.status_topic}
    if output.endpoint.same_as(plan.config.input.endpoint):
        taken |= {topic for _, topic, _ in plan.sensors()}
    for zone in plan.config.zones:
        try:
            if (topic := check_topic(topic_for(output.topic, zone))) in taken:
                raise ValueError(f'its reports would go to "{topic}", which has another use')
        except ValueError as error:
            raise InputError(f'{plan.path}, zone "{zone}": {error}. Change the topic of [output].') from None
