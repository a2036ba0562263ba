"""Sensors that are objects of other BACnet devices, read by polling or by change of value."""

import asyncio
import itertools
import logging
import math
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from bacpypes3.apdu import (
    AbortPDU,
    ErrorRejectAbortNack,
    ReadPropertyRequest,
    SimpleAckPDU,
    SubscribeCOVRequest,
)
from bacpypes3.app import Application
from bacpypes3.basetypes import BinaryPV, EngineeringUnits, PropertyIdentifier, StatusFlags
from bacpypes3.errors import ExecutionError
from bacpypes3.local.device import DeviceObject
from bacpypes3.pdu import IPv4Address, RemoteStation
from bacpypes3.primitivedata import Integer, ObjectIdentifier, Real, Unsigned

from hushcount.gateway.bacnet_stack import BacnetStack, route
from hushcount.gateway.config import BacnetInputSettings
from hushcount.gateway.config_values import BACNET_INSTANCES
from hushcount.gateway.config_zones import BacnetPoint
from hushcount.gateway.inputs.evidence import Fault
from hushcount.gateway.inputs.intake import Intake
from hushcount.gateway.inputs.payloads import Measurement

_VALUE_TYPES = {
    "analog": Real,
    "binary": BinaryPV,
    "integer": Integer,
    "positive": Unsigned,
    "multi": Unsigned,
}
_UNITS = {
    **{"parts-per-million": "ppm", "parts-per-billion": "ppb"},
    **{"degrees-celsius": "C", "degrees-fahrenheit": "F", "degrees-kelvin": "K"},
    **{"liters-per-second": "L/s", "liters-per-minute": "L/min", "liters-per-hour": "L/h"},
    **{
        "cubic-meters-per-second": "m3/s",
        "cubic-meters-per-minute": "m3/min",
        "cubic-meters-per-hour": "m3/h",
    },
    **{"cubic-feet-per-minute": "cfm", "no-units": None},
}
_LIFETIME_POLLS = 3  # a subscription outlasts two renewals that come late
_SHORTEST_POLL_S = 0.05  # real time, in a rehearsal


class _BacnetClient(Application):  # type: ignore[misc]
    """Is no device: it answers nothing but its own notifications."""

    reader: "BacnetReader"

    async def indication(self, apdu: Any) -> None:
        if "COVNotification" in type(apdu).__name__:
            await super().indication(apdu)

    async def do_UnconfirmedCOVNotificationRequest(self, apdu: Any) -> None:
        self.reader.notified(apdu)

    async def do_ConfirmedCOVNotificationRequest(self, apdu: Any) -> None:
        if not self.reader.notified(apdu):
            raise ExecutionError("services", "unknown-subscription")
        await self.response(SimpleAckPDU(context=apdu))


class BacnetReader(BacnetStack):
    """Asks each device for its points in turn, so that a dead one delays no other.

    Points with `cov` are read as well, since only an answer shows that a quiet device is there.
    """

    def __init__(self, settings: BacnetInputSettings, intake: Intake, speed: float = 1) -> None:
        super().__init__("bacnet_input", settings.address)
        logging.getLogger("bacpypes3").setLevel(logging.CRITICAL + 1)  # its errors could quote a reading
        self._intake = intake
        self._poll_s = max(settings.poll_s / speed, _SHORTEST_POLL_S)
        self._lifetime_s = math.ceil(_LIFETIME_POLLS * settings.poll_s)
        self._process_ids: dict[BacnetPoint, int] = {}
        self._subscribed: dict[int, BacnetPoint] = {}
        self._notices: dict[BacnetPoint, int] = {}
        self._units: dict[BacnetPoint, str | None] = {}  # of the signals whose objects name one
        self._numbers = itertools.count(1)
        self._watching: list[asyncio.Task[None]] = []

    def configure(self, points: Iterable[BacnetPoint]) -> None:
        """Read these points in place of any earlier."""
        self._loop.call_soon_threadsafe(self._configure, list(points))

    def notified(self, apdu: Any) -> bool:
        """Take in a notification, if it answers a subscription of ours."""
        point = self._subscribed.get(apdu.subscriberProcessIdentifier)
        if not point or (apdu.pduSource, apdu.monitoredObjectIdentifier) != (_address(point), _object(point)):
            return False
        self._notices[point] = self._notices.get(point, 0) + 1
        values = {entry.propertyIdentifier: entry.value for entry in apdu.listOfValues}
        self._deliver(
            point, values.get(PropertyIdentifier.presentValue), values.get(PropertyIdentifier.statusFlags)
        )
        return True

    async def _open(self) -> None:
        device = DeviceObject(objectIdentifier=("device", BACNET_INSTANCES), objectName="reader")
        self._client = _BacnetClient.from_object_list([device])
        self._client.reader = self
        self._bind(self._client)

    def _configure(self, points: list[BacnetPoint]) -> None:
        for task in self._watching:
            task.cancel()
        self._process_ids = {p: self._process_ids.get(p) or next(self._numbers) for p in points if p.cov}
        self._subscribed = {number: point for point, number in self._process_ids.items()}
        devices: dict[object, list[BacnetPoint]] = {}
        for point in points:
            devices.setdefault((point.address, point.network, point.mac), []).append(point)
        self._watching = [self._spawn(self._watch(group)) for group in devices.values()]

    async def _watch(self, points: list[BacnetPoint]) -> None:
        if network := points[0].network:
            await route(self._client, network, IPv4Address(points[0].address))
        while True:
            started_s = time.monotonic()
            for point in points:
                try:
                    await self._refresh(point)
                except AbortPDU:  # no answer, so its other points would only wait as long
                    for lost in points:
                        self._intake.doubt(lost, Fault.OFFLINE)
                    break
                except (ErrorRejectAbortNack, Exception):  # the first is no Exception
                    self._intake.doubt(point, Fault.GARBLED)
            await asyncio.sleep(max(started_s + self._poll_s - time.monotonic(), 0))

    async def _refresh(self, point: BacnetPoint) -> None:
        if self._intake.reads_signal(point):  # each time, since a thermostat's user can switch it
            self._units[point] = await self._read_unit(point)
        if point.cov:
            await self._subscribe(point)
        notices = self._notices.get(point)
        value, flags = await self._read(point, "present-value"), await self._read(point, "status-flags")
        if self._notices.get(point) == notices:  # or else a notification has overtaken this answer
            self._deliver(point, value, flags)

    async def _subscribe(self, point: BacnetPoint) -> None:
        """Start or renew. A device that refuses, in any way, is only polled, and that shows if it is there."""
        request = SubscribeCOVRequest(
            destination=_address(point),
            subscriberProcessIdentifier=self._process_ids[point],
            monitoredObjectIdentifier=_object(point),
            issueConfirmedNotifications=True,
            lifetime=self._lifetime_s,
        )
        with suppress(ErrorRejectAbortNack):
            await self._client.request(request)

    async def _read_unit(self, point: BacnetPoint) -> str | None:
        """None leaves it to the configuration."""
        try:
            name = str((await self._read(point, "units")).cast_out(EngineeringUnits))
        except AbortPDU:
            raise
        except (ErrorRejectAbortNack, Exception):
            return None
        return _UNITS.get(name, name)

    async def _read(self, point: BacnetPoint, name: str) -> Any:
        request = ReadPropertyRequest(
            destination=_address(point), objectIdentifier=_object(point), propertyIdentifier=name
        )
        return (await self._client.request(request)).propertyValue

    def _deliver(self, point: BacnetPoint, value: Any, flags: Any) -> None:
        kind = _VALUE_TYPES[point.object.partition("-")[0]]
        try:
            _, fault, overridden, out_of_service = flags.cast_out(StatusFlags)
            reading = {Real: float, BinaryPV: bool}.get(kind, int)(value.cast_out(kind))
        except Exception:  # its text could quote the value
            self._intake.doubt(point, Fault.GARBLED)
            return
        if fault or overridden or out_of_service:  # the value no longer follows the input
            self._intake.doubt(point, Fault.ALARM)
        elif point.occupied_states:
            if reading in (*point.occupied_states, *point.empty_states):
                self._intake.deliver(point, reading in point.occupied_states)
            else:
                self._intake.doubt(point, Fault.DISOWNED)
        elif unit := self._units.get(point):
            measurement = Measurement(reading)
            measurement.unit = unit
            self._intake.deliver(point, measurement)
        else:
            self._intake.deliver(point, reading)


def _address(point: BacnetPoint) -> Any:
    return RemoteStation(point.network, point.mac) if point.network else IPv4Address(point.address)


def _object(point: BacnetPoint) -> Any:
    kind, number = point.object.split()
    return ObjectIdentifier((kind, int(number)))
