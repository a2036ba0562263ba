"""The whole chain: simulated rooms, mosquitto, the gateway, BACnet/IP, and Guideline 36 back to the rooms."""

import math
import socket

import numpy as np

from hushcount.gateway.check import check_config
from hushcount.gateway.demo import free_port
from hushcount.gateway.outputs.points import HEARTBEAT_WRAP
from hushcount.hvac.parts import AIR_KG_L
from tests.gateway import wire
from tests.gateway.site import LiveSite, SteppedClock
from tests.hvac.stepwise import Command, Guideline36Controller, TwoNodeRoom

POINTS = ("count", "occupied", "outdoor_air_l_s", "derived_co2_ppm", "derived_temperature_c")
SERIES = (*POINTS, "flow_kg_s", "supply_c", "real_co2_ppm", "real_temperature_c")
_TYPES = {"analog-input": wire.AI, "analog-value": wire.AV, "binary-value": wire.BV}
_HEARTBEAT = (wire.AV, 0)
_ZONE = """
[zones."{0}"]
topic = "room/{0}"
field = "people"
stale_after_min = 5
co2 = {{topic = "room/{0}", field = "co2"}}
temperature = {{topic = "room/{0}", field = "temperature"}}
airflow = {{topic = "room/{0}", field = "flow"}}
"""


class Chain:
    """Its controllers read nothing but the gateway's BACnet points.

    The building's wall clock is UTC. The rooms are those of `real`, if they differ from its settings.
    """

    def __init__(self, stack, folder, raw, building, mechanism, first_minute, real=None):
        port, self.minute, self.zones = free_port(socket.SOCK_DGRAM), first_minute, list(mechanism.rules)
        text = f'[bacnet]\ndevice_id = 7\naddress = "127.0.0.1:{port}"\n' + "".join(
            map(_ZONE.format, self.zones)
        )
        keys = {"masks": mechanism.masks, "air": mechanism.air, "clock": SteppedClock(60 * first_minute - 1)}
        self.site = LiveSite(
            stack, folder, raw, None, text, mechanism.rules, period_min=mechanism.period_min, **keys
        )
        self.client = stack.enter_context(wire.Client(port))
        listed = check_config(self.site.config)["zones"]
        places = [listed[zone]["bacnet_points"][point].split() for zone in self.zones for point in POINTS]
        self.objects = [(_TYPES[kind], int(number)) for kind, number in places]
        self.shown = {}
        for target in (*self.objects, _HEARTBEAT):
            self.client.subscribe(target)
            self._listen()
        self.rooms = [TwoNodeRoom(real or building, zone) for zone in self.zones]
        self.controllers = [Guideline36Controller(building, zone) for zone in self.zones]
        self.commands = [Command(0.0, 20.0, 0.0) for _ in self.zones]
        self.rng = np.random.default_rng(0)

    def run(self, people, counted=None, fan=True):
        """Play the people [minute, zone], and return each series [minute, zone]. A point at fault is NaN."""
        counted = people if counted is None else counted
        record = np.array([self._step(*rows, fan) for rows in zip(people, counted, strict=True)])
        return dict(zip(SERIES, record.transpose(2, 0, 1), strict=True))

    def _listen(self):
        _, target, values = wire.notification(self.client.hear(wire.COV))
        self.shown[target] = values[wire.PRESENT_VALUE], 1 in values[wire.STATUS_FLAGS]

    def _step(self, people, counted, fan):
        for zone, room, command, count in zip(self.zones, self.rooms, self.commands, counted, strict=True):
            co2, temperature = self.rng.normal((room.co2_ppm, room.temperature_c), (10, 0.05))
            flow = command.flow_kg_s / AIR_KG_L
            payload = f'{{"people": {count}, "co2": {co2:.0f}, "temperature": {temperature:.2f}, "flow": {flow:.1f}}}'
            self.site.sensor.say(f"room/{zone}", payload)
        self.site.sync()
        self.site.move_to(60 * self.minute)
        while (
            self.shown[_HEARTBEAT][0] != self.minute % HEARTBEAT_WRAP
        ):  # it is sent after the minute's values
            self._listen()
        rows = []
        for index, (room, controller) in enumerate(zip(self.rooms, self.controllers, strict=True)):
            read = [self.shown[target] for target in self.objects[len(POINTS) * index :][: len(POINTS)]]
            count, occupied, air = (value for value, _ in read[:3])
            co2, temperature = (math.nan if fault else value for value, fault in read[3:])
            command = controller.step(self.minute, occupied, co2, temperature)
            self.commands[index] = command = command if fan else Command(0.0, command.supply_c, 0.0)
            rows.append(
                (count, occupied, air, co2, temperature, *command[:2], room.co2_ppm, room.temperature_c)
            )
            room.step(self.minute, people[index], command)
        self.minute += 1
        return rows
