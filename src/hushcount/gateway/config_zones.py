"""The keys of a zone in gateway.toml: where its sensors speak, and how. docs/sensors.md describes them."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from hushcount.gateway.config_values import (
    BACNET_INSTANCES,
    Address,
    Amount,
    ConfigTable,
    FieldPath,
    TimeOfDay,
    Topic,
)

SIGNALS = ("co2", "temperature", "airflow")
_OBJECT_TYPES = (
    *("analog-input", "analog-output", "analog-value", "binary-input", "binary-value"),
    *("integer-value", "positive-integer-value", "multi-state-input", "multi-state-value"),
)
_JSON_KEYS = ("field", "filter", "time_field", "id_field", "fault_field")
_MOST_OCCUPANTS = 10_000
_State = Annotated[int, Field(ge=1, strict=True)]  # of a multi-state object


def _check_object(text: str) -> str:
    found = re.fullmatch(r"([a-z-]+)[ ,:]+(\d{1,7})", text.strip().lower(), re.ASCII)
    if not found or found[1] not in _OBJECT_TYPES or int(found[2]) >= BACNET_INSTANCES:
        raise ValueError(
            f'write a type and a number, as in "analog-input 3". Types: {", ".join(_OBJECT_TYPES)}'
        )
    return f"{found[1]} {int(found[2])}"


def _one_or_many(value: Any) -> Any:
    return (value,) if isinstance(value, str) else value


class Webhook(NamedTuple):
    """A path to which sensors post."""

    name: str

    def __str__(self) -> str:
        return f"POST /{self.name}"


class BacnetPoint(ConfigTable):
    """An object of another device. Behind a router, `address` is the router's."""

    address: Address
    object: Annotated[str, AfterValidator(_check_object)]
    network: int | None = Field(None, ge=1, lt=2**16 - 1, strict=True)
    mac: int | None = Field(None, ge=0, lt=255, strict=True)
    cov: bool = False
    occupied_states: tuple[_State, ...] = ()
    empty_states: tuple[_State, ...] = ()

    def __str__(self) -> str:
        return f"{self.object} at {self.address}" + (f", {self.network}:{self.mac}" if self.network else "")

    @model_validator(mode="after")
    def _check_route(self) -> Self:
        if (self.network is None) != (self.mac is None):
            raise ValueError("network and mac go together, for a device behind a router")
        return self

    @model_validator(mode="after")
    def _check_states(self) -> Self:
        occupied, empty = self.occupied_states, self.empty_states
        if not self.object.startswith("multi-state"):
            if occupied or empty:
                raise ValueError("only a multi-state object has occupied_states and empty_states. Drop them")
        elif not (occupied and empty):
            raise ValueError(
                "say what the object's states mean, as in occupied_states = [2, 3], empty_states = [1]"
            )
        elif both := set(occupied) & set(empty):
            raise ValueError(f"state {min(both)} is both occupied and empty. Keep it in one list")
        return self


Origin = str | Webhook | BacnetPoint  # text is an MQTT topic


class SensorSettings(ConfigTable):
    """Where a sensor speaks, and how to tell that it still works."""

    topic: Topic | None = None
    webhook: str | None = Field(None, pattern=r"^[A-Za-z0-9_-]+(/[A-Za-z0-9_-]+)*$")
    bacnet: BacnetPoint | None = None
    filter: FieldPath | None = None
    shared: bool = False
    on_change: bool = False
    stale_after_min: float | None = Field(None, gt=0, allow_inf_nan=False)
    availability_topic: Annotated[tuple[Topic, ...], BeforeValidator(_one_or_many)] = ()
    time_field: FieldPath | None = None
    id_field: FieldPath | None = None
    fault_field: FieldPath | None = None

    @property
    def origin(self) -> Origin:
        """Where its messages come from."""
        return self.topic or self.bacnet or Webhook(self.webhook or "")

    @property
    def fields(self) -> tuple[str | None, ...]:
        """What it picks out of a message."""
        raise NotImplementedError

    @property
    def selection(self) -> object:
        """Equal for sensors that read the same values."""
        return self.origin, self.filter, self.fields

    def _check_origin(self, places: int) -> None:
        if places != 1:
            raise ValueError("give one of topic, webhook and bacnet: where the sensor speaks")

    @model_validator(mode="after")
    def _check_sensor(self) -> Self:
        self._check_origin(sum(map(bool, (self.topic, self.webhook, self.bacnet))))
        if self.on_change and self.stale_after_min:
            raise ValueError(
                "a sensor that speaks on change cannot go stale. Drop on_change or stale_after_min"
            )
        if self.bacnet and (keys := self.model_fields_set & {*_JSON_KEYS, "on_change"}):
            raise ValueError(
                f"{min(keys)} is for messages, and a BACnet point is asked for its value. Drop it"
            )
        return self


class _ValueSettings(SensorSettings):
    field: FieldPath | None = None

    @property
    def fields(self) -> tuple[str | None, ...]:
        return (self.field,)


class CounterSettings(_ValueSettings):
    """`[[zones.NAME.sensors]]`: a sensor that counts heads, or tells of presence."""

    presence_only: bool = False


class DoorSettings(SensorSettings):
    """`[[zones.NAME.doors]]`."""

    totals: Literal["running", "interval"]
    in_field: FieldPath
    out_field: FieldPath

    @property
    def fields(self) -> tuple[str | None, ...]:
        """What it picks out of a message."""
        return self.in_field, self.out_field


class SignalSettings(_ValueSettings):
    """A sensor that a mask reads."""

    unit: str


class Co2Settings(SignalSettings):
    """`[zones.NAME.co2]`."""

    unit: Literal["ppm"] = "ppm"


class TemperatureSettings(SignalSettings):
    """`[zones.NAME.temperature]`."""

    unit: Literal["C", "F", "K"] = "C"


class AirflowSettings(SignalSettings):
    """`[zones.NAME.airflow]`."""

    unit: Literal["L/s", "m3/h", "m3/s", "cfm"] = "L/s"


class ZoneSources(CounterSettings):
    """`[zones.NAME]`: the keys of its one sensor, or tables for several and for its doors."""

    sensors: tuple[CounterSettings, ...] = ()
    combine: Literal["sum", "max"] = "sum"
    doors: tuple[DoorSettings, ...] = ()
    reset_at: TimeOfDay | None = None
    vacancy_delay_min: Amount | None = None
    fallback: int | None = Field(None, ge=1, strict=True)
    max_occupants: int | None = Field(None, ge=1, le=_MOST_OCCUPANTS, strict=True)
    air_per_person_l_s: Amount | None = None
    air_for_area_l_s: Amount | None = None
    co2: Co2Settings | None = None
    temperature: TemperatureSettings | None = None
    airflow: AirflowSettings | None = None

    @property
    def counters(self) -> tuple[CounterSettings, ...]:
        """The sensors that count heads or tell of presence."""
        return self.sensors if self.sensors or self.doors else (self,)

    @property
    def signals(self) -> dict[str, SignalSettings]:
        """The sensors that the masks read, by signal."""
        return {name: signal for name in SIGNALS if (signal := getattr(self, name))}

    def sources(self) -> Iterator[SensorSettings]:
        """Every sensor."""
        yield from (*self.counters, *self.doors, *self.signals.values())

    def counts_like(self, other: "ZoneSources") -> bool:
        """Whether both count people by the same sensors in the same way."""
        keys = (*CounterSettings.model_fields, "sensors", "combine", "doors", "reset_at")
        return all(getattr(self, key) == getattr(other, key) for key in keys)

    def _check_origin(self, places: int) -> None:
        if places + bool(self.sensors or self.doors) != 1:
            raise ValueError("give either the topic, webhook or bacnet of one sensor, or sensors or doors")

    @model_validator(mode="after")
    def _check_zone(self) -> Self:
        if bool(self.doors) != bool(self.reset_at):
            raise ValueError('doors and reset_at go together: a time when the zone is empty, such as "03:00"')
        if (self.doors or self.sensors) and (
            keys := self.model_fields_set & _ValueSettings.model_fields.keys()
        ):
            each = "door" if self.doors else "sensor"
            raise ValueError(f"{min(keys)} describes one sensor. Set it for each {each} instead")
        for kind, group in (("doors", self.doors), ("sensors", self.sensors)):
            if len({(one.origin, one.filter, one.fields[0]) for one in group}) < len(group):
                raise ValueError(f"two {kind} have the same topic and field, so people would count twice")
        if any(door.bacnet for door in self.doors):
            raise ValueError("a door needs two numbers in a message. Give it a topic or a webhook")
        if (self.air_per_person_l_s is None) != (self.air_for_area_l_s is None):
            raise ValueError("air_per_person_l_s and air_for_area_l_s go together")
        return self


def unshared_readers(zones: Mapping[str, ZoneSources]) -> dict[object, dict[str, SensorSettings]]:
    """By `selection`, the zones that read the same messages alike, without saying that it is one sensor."""
    readers: dict[object, dict[str, SensorSettings]] = {}
    for zone, settings in zones.items():
        for sensor in settings.sources():
            if not sensor.bacnet:  # an object is one sensor
                readers.setdefault(sensor.selection, {})[zone] = sensor
    return {
        selection: group
        for selection, group in readers.items()
        if len(group) > 1 and not all(sensor.shared for sensor in group.values())
    }
