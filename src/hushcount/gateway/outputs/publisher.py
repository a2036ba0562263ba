"""Reports and points out over MQTT, with Home Assistant's discovery and a last will."""

import json
from collections.abc import Iterable, Mapping

from hushcount.gateway.config import Config, OutputSettings
from hushcount.gateway.mqtt import Link
from hushcount.gateway.names import topic_for
from hushcount.gateway.outputs.home_assistant import Discovery
from hushcount.gateway.outputs.points import COUNT, KINDS, OCCUPIED, PointKind, Readout, ZonePoints
from hushcount.occupancy.clock import to_datetime

_POINTS = "/points"


def zone_topics(output: OutputSettings, zone: str, points: ZonePoints) -> tuple[str, str | None]:
    """The topic of a zone's reports, and that of its other points if they are published."""
    topic = topic_for(output.topic, zone)
    return topic, topic + _POINTS if output.points or points.signals else None


class Publisher:
    """Keeps the output broker's retained messages current. Only the main thread sends, so order is kept."""

    def __init__(self, link: Link, config: Config, output: OutputSettings) -> None:
        self._link, self._output, self._config = link, output, config
        self._discovery = Discovery(config, output) if output.home_assistant else None
        self._zones: Mapping[str, ZonePoints] = {}
        self._topics: dict[str, tuple[str, str | None]] = {}
        self._period_min, self._fingerprint = 0, ""
        self._withdrawn: set[str] = set()  # topics whose retained messages are still to be cleared
        self._readout = Readout()
        self._behind = True  # whether the broker may lack what was sent before
        link.client.will_set(config.status_topic, "offline", output.will_qos, output.retain)
        link.on_change = self._fall_behind
        if output.retain or output.will_qos:
            link.hint = "If it takes no retained messages or no QoS 1, set retain = false or will_qos = 0."

    def configure(
        self,
        zones: Mapping[str, ZonePoints],
        period_min: int,
        fingerprint: str,
        earlier: Iterable[str] = (),
        masked: Iterable[str] = (),
    ) -> None:
        """Speak for these zones, and withdraw what was retained for others.

        `earlier` are the zones of the last process, and `masked` those of them that had derived points.
        """
        old, derived = self._topics_in_use(), set(masked)
        for zone in {*earlier, *derived}:
            topic = topic_for(self._output.topic, zone)
            has_points = zone in derived or self._output.points
            old |= {topic, topic + _POINTS} if has_points else {topic}
            if self._discovery and (zone in derived or zone not in zones):
                old |= {
                    self._discovery.topic(zone, kind) for kind in (KINDS if has_points else (COUNT, OCCUPIED))
                }
        self._topics = {zone: zone_topics(self._output, zone, points) for zone, points in zones.items()}
        self._zones, self._period_min, self._behind = zones, period_min, True
        self._fingerprint = fingerprint
        self._withdrawn = (self._withdrawn | old) - self._topics_in_use()

    def send(self, readout: Readout) -> None:
        """Publish a new interval's reports and each minute's derived points, changed or not, in a fixed order."""
        is_new, self._readout = readout.reports is not self._readout.reports, readout
        self._behind |= (
            is_new and not self._output.retain
        )  # a listener that came late has heard no announcement
        if self._behind:
            self.catch_up()
        else:
            self._send_values(is_new)

    def beat(self, number: int) -> None:
        """Publish the heartbeat. It is never retained, since an old one would pass for life."""
        if self._output.points and self._link.connected:
            self._link.client.publish(self._config.heartbeat_topic, str(number))

    def catch_up(self) -> None:
        """After each connection, say everything again: the broker may have restarted with nothing."""
        if not (self._behind and self._link.connected):
            return
        self._behind = False
        for topic in sorted(self._withdrawn):
            self._publish(topic, "")
        self._withdrawn = set()
        self._publish(self._config.fingerprint_topic, self._fingerprint)
        if discovery := self._discovery:
            for zone, (report_topic, points_topic) in self._topics.items():
                for kind in self._entities(zone):
                    topic = points_topic if points_topic and kind is not COUNT else report_topic
                    self._publish(
                        discovery.topic(zone, kind), discovery.entity(zone, kind, topic, self._period_min)
                    )
        self._send_values(True)

    def sign_off(self) -> None:
        """A broker sends no will after an orderly goodbye."""
        self._publish(self._config.status_topic, "offline")

    def _entities(self, zone: str) -> tuple[PointKind, ...]:
        return self._zones[zone].kinds if self._topics[zone][1] else (COUNT, OCCUPIED)

    def _topics_in_use(self) -> set[str]:
        topics = {topic for pair in self._topics.values() for topic in pair if topic}
        if discovery := self._discovery:
            topics |= {discovery.topic(zone, kind) for zone in self._zones for kind in self._entities(zone)}
        return topics

    def _send_values(self, everything: bool) -> None:
        readout = self._readout
        if (reports := readout.reports) is not None and everything:
            time = reports.time
            for zone, (topic, _) in self._topics.items():
                if zone in reports.counts:
                    flag = {"fallback": True} if zone in reports.fallbacks else {}
                    self._publish(topic, json.dumps({"time": time, "count": reports.counts[zone], **flag}))
        if readout.minute:
            time = to_datetime(readout.minute).isoformat() + "Z"
            for zone, (_, points_topic) in self._topics.items():
                if points_topic and (everything or self._zones[zone].signals):
                    self._publish(points_topic, json.dumps({"time": time, **self._points(zone)}))
        if reports is not None and everything:
            self._publish(self._config.status_topic, "online")

    def _points(self, zone: str) -> dict[str, float | None]:
        points, readout = self._zones[zone], self._readout
        values = {
            kind.key: points.value(kind, zone, readout)[0] for kind in points.kinds if kind is not COUNT
        }
        if zone in readout.derived and readout.derived[zone].guard:
            values["co2_guard"] = True
        if points.value(COUNT, zone, readout)[1]:
            values["fallback"] = True
        return values

    def _publish(self, topic: str, payload: str) -> None:
        if self._link.connected:
            self._link.client.publish(topic, payload, retain=self._output.retain)

    def _fall_behind(self, connected: bool) -> None:
        self._behind = True
