"""The kinds of value that gateway.toml holds, each with its check."""

import ipaddress
import re
from typing import Annotated, NamedTuple, Self
from urllib.parse import urlsplit

import jmespath
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from hushcount.occupancy.clock import find_timezone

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
BrokerUrl = Annotated[str, AfterValidator(_check_url)]
Timezone = Annotated[str, AfterValidator(_check_timezone)]
TimeOfDay = Annotated[str, AfterValidator(_check_time_of_day)]
Amount = Annotated[float, Field(ge=0, le=1e6, allow_inf_nan=False, strict=True)]


class ConfigTable(BaseModel):
    """A table of gateway.toml, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)
