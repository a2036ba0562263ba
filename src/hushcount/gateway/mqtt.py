"""One lasting connection to a broker."""

import logging
import socket
import ssl
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from paho.mqtt.client import Client, MQTTv5, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from hushcount.gateway.config import BrokerSettings
from hushcount.gateway.credentials import load_tls, read_secret
from hushcount.gateway.names import short_hash

log = logging.getLogger(__name__)

_KEEPALIVE_S = 20
_TOPICS_A_REQUEST = 100


class _MqttClient(Client):
    def loop_forever(self, timeout: float = 1.0, retry_first_connection: bool = False) -> MQTTErrorCode:
        """Outlive a packet that paho cannot parse. Its traceback could quote the packet, so none is shown."""
        while True:
            try:
                return super().loop_forever(timeout, retry_first_connection)
            except Exception as error:
                if self.on_disconnect:
                    self.on_disconnect(self, None, None, type(error).__name__, None)  # type: ignore[arg-type, call-arg]
                time.sleep(1)
                self.connect_async(self.host, self.port, self.keepalive)


class Link:
    """Connects, and connects again, in a thread of its own.

    The session is clean and the QoS 0, so that a broker never queues or stores true counts on the gateway's
    account, and no backlog of old reports follows an outage. paho's own log, a line a message, stays off.
    """

    def __init__(self, role: str, settings: BrokerSettings, folder: Path, identity: str) -> None:
        self.connected = False
        self.on_change: Callable[[bool], None] = lambda connected: None
        self.hint = ""  # what to try if the broker does not keep the connection
        self.refused = False  # whether the broker turned down a subscription
        self._name = f"the {role} broker {settings.broker}"
        self._endpoint = settings.endpoint
        self._topics: Sequence[str] = ()
        self._trouble: str | None = None
        self._closing = False
        # The same after a restart, so that the broker ends the old session before the new one speaks.
        client_id = "hush" + short_hash(f"{socket.gethostname()} {identity} {role}")
        protocol = MQTTv311 if settings.protocol == "3.1.1" else MQTTv5
        self.client = _MqttClient(CallbackAPIVersion.VERSION2, client_id, protocol=protocol)
        if settings.username:
            password = read_secret(role, "password", settings.password_env, settings.password_file, folder)
            self.client.username_pw_set(settings.username, password)
        if self._endpoint.tls:
            files = settings.cert_file, settings.key_file, settings.ca_file
            self.client.tls_set_context(load_tls(role, ssl.Purpose.SERVER_AUTH, folder, *files))
        self.client.reconnect_delay_set(1, 4)
        self.client.on_connect = self._on_connect
        self.client.on_connect_fail = lambda *_: self._complain(f"Cannot reach {self._name}", sys.exception())
        self.client.on_disconnect = self._on_disconnect
        self.client.on_subscribe = self._on_subscribe

    def __enter__(self) -> "Link":
        self.client.connect_async(self._endpoint.host, self._endpoint.port, _KEEPALIVE_S)
        self.client.loop_start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self.client.disconnect()
        self.client.loop_stop()

    def listen(self, topics: Sequence[str], receive: Callable[[str, bytes, bool], None]) -> None:
        """Pass on each message's topic, payload and retain flag, for these topics in place of any earlier."""
        gone = sorted(set(self._topics) - set(topics))
        self._topics = topics
        self.client.on_message = lambda _, __, m: receive(m.topic, bytes(m.payload), m.retain)
        if self.connected:
            if gone:
                self.client.unsubscribe(gone)
            self._subscribe()  # to the old ones too, for the retained readings of a zone that has changed

    def _subscribe(self) -> None:
        self.refused = False
        topics = self._topics
        for first in range(0, len(topics), _TOPICS_A_REQUEST):
            self.client.subscribe([(topic, 0) for topic in topics[first : first + _TOPICS_A_REQUEST]])

    def _on_connect(self, _: Client, __: Any, ___: Any, reason: ReasonCode, ____: Any) -> None:
        if reason.is_failure:
            self._complain(f"Was turned away by {self._name}", reason, self.hint)
            return
        log.info("Connected to %s.", self._name)
        self.connected, self._trouble = True, None
        self.on_change(True)
        self._subscribe()  # a clean session remembers none

    def _on_disconnect(self, _: Client, __: Any, ___: Any, reason: object, ____: Any) -> None:
        was_connected, self.connected = self.connected, False
        self.on_change(False)
        if was_connected or not self._trouble:
            what = f"Lost {self._name}" if was_connected else f"Was cut off by {self._name}"
            self._complain(what, reason, self.hint)

    def _on_subscribe(self, _: Client, __: Any, ___: int, reasons: list[ReasonCode], ____: Any) -> None:
        if not self.refused and any(reason.is_failure for reason in reasons):
            self.refused = True
            log.error("A subscription was refused by %s. Let this user read the sensors' topics.", self._name)

    def _complain(self, what: str, cause: object, hint: str = "") -> None:
        """Say what is wrong once, not at each attempt."""
        trouble = f"{what} ({str(cause).rstrip('.')})."
        if trouble != self._trouble and not self._closing:
            log.warning("%s Trying again.%s", trouble, hint and f" {hint}")
        self._trouble = trouble
