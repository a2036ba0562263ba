"""Home Assistant's MQTT discovery: an entity for each point of a zone."""

import json
from typing import Any

from hushcount.gateway.config import Config, OutputSettings
from hushcount.gateway.names import short_hash
from hushcount.gateway.outputs import points
from hushcount.gateway.outputs.points import PointKind
from hushcount.version import __version__

_MEASURES: dict[PointKind, dict[str, Any]] = {
    points.COUNT: {"unit_of_measurement": "people", "icon": "mdi:account-group"},
    points.OUTDOOR_AIR: {"unit_of_measurement": "L/s", "icon": "mdi:air-filter"},
    points.DERIVED_CO2: {"unit_of_measurement": "ppm", "device_class": "carbon_dioxide"},
    points.DERIVED_TEMPERATURE: {"unit_of_measurement": "°C", "device_class": "temperature"},
}


class Discovery:
    """The topics and the messages."""

    def __init__(self, config: Config, output: OutputSettings) -> None:
        self._name, self._status_topic, self._output = config.name, config.status_topic, output

    def topic(self, zone: str, kind: PointKind) -> str:
        """Where an entity is announced, and withdrawn."""
        component = "binary_sensor" if kind is points.OCCUPIED else "sensor"
        return f"{self._output.discovery_prefix}/{component}/{self._unique_id(zone, kind)}/config"

    def entity(self, zone: str, kind: PointKind, state_topic: str, period_min: int) -> str:
        """The announcement."""
        entity: dict[str, Any] = {
            "name": f"{zone} {kind.label}" if kind.label else zone,
            "unique_id": self._unique_id(zone, kind),
            "state_topic": state_topic,
            "availability_topic": self._status_topic,
            "device": {"identifiers": [self._name], "name": self._name, "sw_version": __version__},
        }
        if kind is points.OCCUPIED:
            # It may be on the report's topic, which has the count alone.
            template = "{{ 'ON' if value_json.get('occupied', value_json.get('count')) else 'OFF' }}"
            entity |= {"value_template": template, "device_class": "occupancy"}
        else:
            entity |= {"value_template": f"{{{{ value_json.{kind.key} }}}}", "state_class": "measurement"}
            entity |= _MEASURES[kind]
        if not kind.signal:
            entity["json_attributes_topic"] = state_topic
            entity["json_attributes_template"] = "{{ {'fallback': 'fallback' in value_json} | tojson }}"
        expire_s = self._output.expire_after
        if expire_s := 2 * 60 * period_min if expire_s is None else expire_s:  # as `reporting` in /healthz
            entity["expire_after"] = expire_s
        return json.dumps(entity)

    def _unique_id(self, zone: str, kind: PointKind) -> str:
        return f"{self._name}_{short_hash(zone)}" + (f"_{kind.key}" if kind.label else "")
