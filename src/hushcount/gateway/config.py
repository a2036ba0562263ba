"""The keys of gateway.toml. docs/gateway.md describes them."""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self
from urllib.parse import urlsplit

import jmespath
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from hushcount.occupancy.clock import find_timezone

FORMAT_VERSION = 1
BACNET_INSTANCES = 2**22 - 1  # the last number is a wildcard
_LONGEST_TOPIC_BYTES = 2**16 - 1


class Endpoint(NamedTuple):
    """Where a broker listens."""

    host: str
    port: int
    tls: bool

    @classmethod
    def parse(cls, url: str) -> Self:
        """From `mqtt://host:port` or `mqtts://host:port`."""
        parts = urlsplit(url)
        if "@" in url:
            raise ValueError("a broker's address must hold no login. Set username and password_file instead")
        if parts.scheme not in ("mqtt", "mqtts") or not parts.hostname or parts.path.strip("/"):
            raise ValueError("write a broker's address as mqtt://host:1883, or with TLS as mqtts://host:8883")
        if parts.port == 0:
            raise ValueError("a broker's port cannot be 0")
        tls = parts.scheme == "mqtts"
        return cls(parts.hostname, parts.port or (8883 if tls else 1883), tls)

    @property
    def is_local(self) -> bool:
        """Whether it is on this machine's loopback."""
        return re.fullmatch(r"localhost|::1|127(\.\d+){3}", self.host) is not None

    def same_as(self, other: "Endpoint") -> bool:
        """Whether both name one broker, as far as names can tell."""
        return self.port == other.port and (self.host == other.host or (self.is_local and other.is_local))


def split_address(address: str) -> tuple[ipaddress.IPv4Interface, int]:
    """`192.0.2.5:80` or `192.0.2.5/24:80` as the interface and the port."""
    host, _, port = address.rpartition(":")
    try:
        if 0 < int(port) < 2**16:
            return ipaddress.IPv4Interface(host), int(port)
    except ValueError:
        pass
    raise ValueError("write it as an IPv4 address and a port, such as 127.0.0.1:47808")


def check_topic(topic: str) -> str:
    """Refuse what a broker would, and wildcards, which would mix several sensors into one."""
    if "+" in topic or "#" in topic:
        raise ValueError("a topic must name one thing, with no + or #. Write it out in full")
    if not topic.isprintable() or not 0 < len(topic.encode()) <= _LONGEST_TOPIC_BYTES:
        raise ValueError("a topic must be printable text, neither empty nor over 65,535 bytes")
    return topic


def check_template(template: str) -> str:
    """Refuse a topic that would be the same for all zones."""
    if "{zone}" not in template:
        raise ValueError("the topic must hold {zone}, so that each zone has its own")
    return check_topic(template)


def _check_field(field: str) -> str:
    try:
        jmespath.search(field, {})
    except jmespath.exceptions.JMESPathTypeError:
        pass  # a function that needs the real message
    except (ValueError, RecursionError) as error:
        cause = str(error).partition("\n")[0].rstrip(".:")
        raise ValueError(
            f"this is not a JMESPath expression ({cause}). A name with a dash or a space needs double "
            "quotes, as in 'object.\"zone-1\"'"
        ) from None
    return field


def _check_version(version: int) -> int:
    if version > FORMAT_VERSION:
        raise ValueError(f"this hushcount reads up to version {FORMAT_VERSION}. Upgrade hushcount")
    return version


def _check_url(url: str) -> str:
    Endpoint.parse(url)
    return url


def _check_address(address: str) -> str:
    split_address(address)
    return address


def _check_timezone(name: str) -> str:
    find_timezone(name)
    return name


def _check_time_of_day(text: str) -> str:
    if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", text):
        raise ValueError('write a time of day as "03:00"')
    return text


Topic = Annotated[str, AfterValidator(check_topic)]
FieldPath = Annotated[str, AfterValidator(_check_field)]
Address = Annotated[str, AfterValidator(_check_address)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class BrokerSettings(_Table):
    """`[input]`, and the part of `[output]` that is the same."""

    broker: Annotated[str, AfterValidator(_check_url)]
    protocol: Literal["3.1.1", "5", 5] = "3.1.1"
    username: str | None = None
    password_env: str | None = None
    password_file: Path | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    @property
    def endpoint(self) -> Endpoint:
        """The broker's address, taken apart."""
        return Endpoint.parse(self.broker)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.password_env and self.password_file:
            raise ValueError("give password_env or password_file, not both")
        if (self.password_env or self.password_file) and not self.username:
            raise ValueError("a password needs a username")
        if (self.ca_file or self.cert_file) and not self.endpoint.tls:
            raise ValueError("certificates are for TLS. Write the broker's address with mqtts://")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        return self


class OutputSettings(BrokerSettings):
    """`[output]`."""

    topic: Annotated[str, AfterValidator(check_template)] = "hushcount/{zone}"
    home_assistant: bool = False


class BacnetSettings(_Table):
    """`[bacnet]`."""

    device_id: int = Field(ge=0, lt=BACNET_INSTANCES, strict=True)
    address: Address = "127.0.0.1:47808"


class HttpSettings(_Table):
    """`[http]`."""

    address: Address = "127.0.0.1:9464"


class SensorSettings(_Table):
    """How to tell that a sensor still works."""

    on_change: bool = False
    stale_after_min: float | None = Field(None, gt=0, allow_inf_nan=False)
    availability_topic: Topic | None = None

    @model_validator(mode="after")
    def _check_silence(self) -> Self:
        if self.on_change and self.stale_after_min:
            raise ValueError(
                "a sensor that speaks on change cannot go stale. Drop on_change or stale_after_min"
            )
        return self


class DoorSettings(SensorSettings):
    """`[[zones.NAME.doors]]`."""

    topic: Topic
    totals: Literal["running", "interval"]
    in_field: FieldPath
    out_field: FieldPath


class ZoneSources(SensorSettings):
    """`[zones.NAME]`: one sensor that counts heads, or the counters of all its doors."""

    topic: Topic | None = None
    field: FieldPath | None = None
    doors: tuple[DoorSettings, ...] = ()
    reset_at: Annotated[str, AfterValidator(_check_time_of_day)] | None = None
    fallback: int | None = Field(None, ge=1, strict=True)

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if bool(self.topic) == bool(self.doors):
            raise ValueError("give either the topic of a sensor that counts heads, or doors")
        if bool(self.doors) != bool(self.reset_at):
            raise ValueError('doors and reset_at go together: a time when the zone is empty, such as "03:00"')
        if self.doors and (keys := self.model_fields_set & {"field", *SensorSettings.model_fields}):
            raise ValueError(f"{min(keys)} describes one sensor. Set it for each door instead")
        if len({(door.topic, door.in_field) for door in self.doors}) < len(self.doors):
            raise ValueError("two doors have the same topic and in_field, so people would count twice")
        return self


class Config(_Table):
    """The whole file. Its paths are relative to its own folder."""

    format_version: Annotated[int, AfterValidator(_check_version)] = FORMAT_VERSION
    mechanism: Path
    state_dir: Path
    name: str = Field("hushcount", pattern=r"^[A-Za-z0-9_-]{1,40}$")
    timezone: Annotated[str, AfterValidator(_check_timezone)] | None = None
    input: BrokerSettings
    output: OutputSettings | None = None
    bacnet: BacnetSettings | None = None
    http: HttpSettings | None = None
    zones: dict[str, ZoneSources] = Field(min_length=1)

    @property
    def status_topic(self) -> str:
        """Holds `online` or `offline`. It lies outside the reports' tree, where any name may be a zone's."""
        return f"{self.name}-gateway/status"

    @model_validator(mode="after")
    def _check_outputs(self) -> Self:
        if not (self.output or self.bacnet):
            raise ValueError("the reports have nowhere to go. Add an [output] or a [bacnet] table")
        return self
