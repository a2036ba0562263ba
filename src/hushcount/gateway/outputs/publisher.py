"""Reports out over MQTT, with Home Assistant's discovery and a last will."""

import json
from collections.abc import Iterable

from hushcount.gateway.config import Config, OutputSettings
from hushcount.gateway.mqtt import Link
from hushcount.gateway.names import fingerprint, topic_for
from hushcount.gateway.state import Reports
from hushcount.version import __version__


class Publisher:
    """Keeps the output broker's retained messages current. Only the main thread sends, so order is kept."""

    def __init__(
        self, link: Link, config: Config, output: OutputSettings, earlier_zones: Iterable[str]
    ) -> None:
        self._link, self._output = link, output
        self._name, self._status_topic = config.name, config.status_topic
        self._zones = dict.fromkeys(earlier_zones, "")  # each one's topic
        self._retired: set[str] = set()
        self._reports: Reports | None = None
        self._behind = True  # whether the broker may lack what was sent before
        link.client.will_set(self._status_topic, "offline", qos=1, retain=True)
        link.on_change = self._fall_behind
        self.configure(config.zones)

    def configure(self, zones: Iterable[str]) -> None:
        """Speak for these zones, and withdraw what was retained for others."""
        topics = {zone: topic_for(self._output.topic, zone) for zone in zones}
        self._retired = (self._retired | self._zones.keys()) - topics.keys()
        self._zones, self._behind = topics, True

    def send(self, reports: Reports) -> None:
        """Publish every zone's report, changed or not, always in the same order."""
        self._reports = reports
        if self._behind:
            self.catch_up()
        else:
            self._send_reports()

    def catch_up(self) -> None:
        """After each connection, say everything again: the broker may have restarted with nothing."""
        if not (self._behind and self._link.connected):
            return
        self._behind = False
        for zone in self._retired:
            self._retain(topic_for(self._output.topic, zone), "")
        if self._output.home_assistant:
            for zone in (*self._retired, *self._zones):
                config = self._discovery(zone) if zone in self._zones else ""
                self._retain(f"homeassistant/sensor/{self._unique_id(zone)}/config", config)
        self._retired = set()
        self._send_reports()

    def sign_off(self) -> None:
        """A broker sends no will after an orderly goodbye."""
        self._retain(self._status_topic, "offline")

    def _send_reports(self) -> None:
        if (reports := self._reports) is None:
            return
        time = reports.time
        for zone, topic in self._zones.items():
            if zone in reports.counts:
                flag = {"fallback": True} if zone in reports.fallbacks else {}
                self._retain(topic, json.dumps({"time": time, "count": reports.counts[zone], **flag}))
        self._retain(self._status_topic, "online")

    def _retain(self, topic: str, payload: str) -> None:
        if self._link.connected:
            self._link.client.publish(topic, payload, retain=True)

    def _fall_behind(self, connected: bool) -> None:
        self._behind = True

    def _unique_id(self, zone: str) -> str:
        return f"{self._name}_{fingerprint(zone)}"

    def _discovery(self, zone: str) -> str:
        return json.dumps(
            {
                "name": zone,
                "unique_id": self._unique_id(zone),
                "state_topic": self._zones[zone],
                "value_template": "{{ value_json.count }}",
                "json_attributes_topic": self._zones[zone],
                "json_attributes_template": "{{ {'fallback': 'fallback' in value_json} | tojson }}",
                "availability_topic": self._status_topic,
                "state_class": "measurement",
                "unit_of_measurement": "people",
                "icon": "mdi:account-group",
                "device": {"identifiers": [self._name], "name": self._name, "sw_version": __version__},
            }
        )
