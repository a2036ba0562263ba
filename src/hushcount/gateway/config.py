"""The keys of gateway.toml, but for those of a zone. docs/gateway.md describes them."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from hushcount.gateway.config_values import (
    BACNET_INSTANCES,
    Address,
    Amount,
    BrokerUrl,
    ConfigTable,
    Endpoint,
    Timezone,
    Topic,
    check_template,
    split_address,
)
from hushcount.gateway.config_zones import ZoneSources
from hushcount.gateway.inputs.payloads import LARGEST_PAYLOAD_BYTES

FORMAT_VERSION = 1
VACANCY_DELAY_MIN = 5.0  # Guideline 36 waits as long before standby


def _check_version(version: int) -> int:
    if version > FORMAT_VERSION:
        raise ValueError(f"this hushcount reads up to version {FORMAT_VERSION}. Upgrade hushcount")
    return version


def _check_own_address(address: str) -> str:
    if split_address(address)[0].ip.is_unspecified:
        raise ValueError("a BACnet device needs one address. Give this machine's, with its prefix")
    return address


OwnAddress = Annotated[Address, AfterValidator(_check_own_address)]


class BrokerSettings(ConfigTable):
    """`[input]`, and the part of `[output]` that is the same."""

    broker: BrokerUrl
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
    points: bool = False
    retain: bool = True
    will_qos: Literal[0, 1] = 1
    home_assistant: bool = False
    discovery_prefix: Topic = "homeassistant"
    expire_after: int | None = Field(None, ge=0, strict=True)  # seconds, as in Home Assistant


class BacnetSettings(ConfigTable):
    """`[bacnet]`."""

    device_id: int = Field(ge=0, lt=BACNET_INSTANCES, strict=True)
    address: OwnAddress = "127.0.0.1:47808"
    vendor_id: int = Field(999, ge=0, lt=2**16, strict=True)  # 999 is set aside for examples
    vendor_name: str = Field("hushcount", min_length=1, max_length=64)
    bbmd: Address | None = None
    bbmd_ttl_s: int = Field(300, ge=2, lt=2**16, strict=True)
    restart_recipients: tuple[Address, ...] = ()


class BacnetInputSettings(ConfigTable):
    """`[bacnet_input]`."""

    address: OwnAddress = "127.0.0.1:47809"
    poll_s: float = Field(30, ge=1, le=600, strict=True)


class WebhookSettings(ConfigTable):
    """`[webhooks]`."""

    address: Address = "127.0.0.1:8443"
    secret_env: str | None = None
    secret_file: Path | None = None
    secret_header: str = Field("Authorization", pattern=r"^[A-Za-z0-9-]+$")
    cert_file: Path | None = None
    key_file: Path | None = None
    max_bytes: int = Field(LARGEST_PAYLOAD_BYTES, ge=1, le=LARGEST_PAYLOAD_BYTES, strict=True)
    max_per_minute: int = Field(600, ge=1, strict=True)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.secret_env) == bool(self.secret_file):
            raise ValueError("give either secret_env or secret_file: whoever can post can empty a room")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        if not (self.cert_file or split_address(self.address)[0].ip.is_loopback):
            raise ValueError("off loopback, true counts and the secret need TLS. Give cert_file and key_file")
        return self


class HttpSettings(ConfigTable):
    """`[http]`."""

    address: Address = "127.0.0.1:9464"


class Config(ConfigTable):
    """The whole file. Its paths are relative to its own folder."""

    format_version: Annotated[int, AfterValidator(_check_version)] = FORMAT_VERSION
    mechanism: Path
    state_dir: Path
    totals_dir: Path | None = None
    health_file: Path | None = None
    name: str = Field("hushcount", pattern=r"^[A-Za-z0-9_-]{1,40}$")
    timezone: Timezone | None = None
    vacancy_delay_min: Amount = VACANCY_DELAY_MIN
    input: BrokerSettings | None = None
    bacnet_input: BacnetInputSettings | None = None
    webhooks: WebhookSettings | None = None
    output: OutputSettings | None = None
    bacnet: BacnetSettings | None = None
    http: HttpSettings | None = None
    zones: dict[str, ZoneSources] = Field(min_length=1)

    @property
    def status_topic(self) -> str:
        """Holds `online` or `offline`. It lies outside the reports' tree, where any name may be a zone's."""
        return f"{self.name}-gateway/status"

    @property
    def fingerprint_topic(self) -> str:
        """Holds the SHA-256 of the mechanism's file."""
        return f"{self.name}-gateway/fingerprint"

    @property
    def heartbeat_topic(self) -> str:
        """Gets a new number each minute."""
        return f"{self.name}-gateway/heartbeat"

    @model_validator(mode="after")
    def _check_tables(self) -> Self:
        if not (self.output or self.bacnet):
            raise ValueError("the reports have nowhere to go. Add an [output] or a [bacnet] table")
        if self.bacnet and self.bacnet_input:
            (own, port), (other, other_port) = (
                split_address(t.address) for t in (self.bacnet, self.bacnet_input)
            )
            if (own.ip, port) == (other.ip, other_port):
                raise ValueError("[bacnet] and [bacnet_input] have one address. Give each a port of its own")
        for zone, settings in self.zones.items():
            for source in settings.sources():
                for used, table in (
                    (source.topic or source.availability_topic, "input"),
                    (source.webhook, "webhooks"),
                    (source.bacnet, "bacnet_input"),
                ):
                    if used and getattr(self, table) is None:
                        raise ValueError(f'"{table}" is missing, and zone "{zone}" needs it. Add [{table}]')
        return self
