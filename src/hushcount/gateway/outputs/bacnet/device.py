"""The BACnet/IP device: read-only objects for each zone, and subscribers who hear of every stop and start."""

import asyncio
import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from bacpypes3.apdu import UnconfirmedCOVNotificationRequest
from bacpypes3.basetypes import DateTime, HostNPort, TimeStamp
from bacpypes3.local.networkport import NetworkPortObject
from bacpypes3.pdu import Address, IPv4Address, LocalBroadcast

from hushcount.errors import InputError
from hushcount.gateway.bacnet_stack import BacnetStack, route
from hushcount.gateway.config import BacnetSettings
from hushcount.gateway.config_values import split_address
from hushcount.gateway.names import escape, short_hash
from hushcount.gateway.outputs.bacnet.cov import property_values
from hushcount.gateway.outputs.bacnet.memory import DeviceMemory, read_memory, write_memory
from hushcount.gateway.outputs.bacnet.objects import Point, type_number
from hushcount.gateway.outputs.bacnet.services import GatewayDevice, Services, recipient
from hushcount.gateway.outputs.points import COUNT, HEARTBEAT, PointKind, Readout, ZonePoints
from hushcount.version import __version__

log = logging.getLogger(__name__)

_APDU_BYTES = 1476  # the most that BACnet/IP carries
_FAREWELL_S = 2  # the longest that a stop waits for subscribers
_FEW_SUBSCRIPTIONS = 100  # so many are saved before each is acknowledged; more are saved in batches
_BATCH_S = 2


class BacnetDevice(BacnetStack):
    """Shows the points. Its folder keeps the subscriptions, so that they go on after a restart."""

    def __init__(self, settings: BacnetSettings, name: str, folder: Path) -> None:
        super().__init__("bacnet", settings.address)
        self._settings, self._name, self._path = settings, name, folder / "bacnet.json"
        self._zones: Mapping[str, ZonePoints] = {}
        self._readout = Readout()
        self._heartbeat: Point | None = None
        self._batch: asyncio.TimerHandle | None = None
        self._save_failed = False

    def configure(
        self,
        zones: Mapping[str, ZonePoints],
        numbers: Mapping[tuple[str, PointKind], int],
        fingerprint: str = "",
    ) -> None:
        """Show these zones, and the mechanism's fingerprint. A new zone shows its fallback until it has a report."""
        self._services.device_object.description = f"hushcount mechanism, SHA-256 {fingerprint}"
        asyncio.run_coroutine_threadsafe(self._configure(zones, numbers), self._loop).result()

    def send(self, readout: Readout) -> None:
        """Show new values, all at once."""
        self._loop.call_soon_threadsafe(self._show, readout)

    def beat(self, number: int) -> None:
        """Show the heartbeat."""
        self._loop.call_soon_threadsafe(self._beat, number)

    async def _open(self) -> None:
        settings = self._settings
        self._memory = read_memory(self._path)
        self._recipients = [IPv4Address(address) for address in settings.restart_recipients]
        interface = split_address(settings.address)[0]
        if settings.bbmd or (interface.network.prefixlen < 32 and not interface.ip.is_loopback):
            self._recipients.append(LocalBroadcast())
        device = GatewayDevice(
            objectIdentifier=("device", settings.device_id),
            objectName=f"{self._name}%device",  # no escaped zone can have this name
            vendorIdentifier=settings.vendor_id,
            vendorName=settings.vendor_name,
            modelName="hushcount gateway",
            firmwareRevision=__version__,
            applicationSoftwareVersion=__version__,
            databaseRevision=self._memory.revision,
            lastRestartReason="unknown",
            timeOfDeviceRestart=TimeStamp(dateTime=DateTime.now()),
            restartNotificationRecipients=[recipient(address) for address in self._recipients],
        )
        self._services = services = Services.from_object_list([device])
        services.subscriptions_changed = self._save_soon
        foreign = {
            "bacnetIPMode": "foreign",
            "fdBBMDAddress": HostNPort(IPv4Address(settings.bbmd or settings.address)),
            "fdSubscriptionLifetime": settings.bbmd_ttl_s,
        }
        # Listed by hand, since add_object would open a second socket of its own.
        port = NetworkPortObject(
            IPv4Address(settings.address),
            objectIdentifier=("network-port", 1),
            objectName=f"{self._name}%port",
            apduLength=_APDU_BYTES,
            **(foreign if settings.bbmd else {}),
        )
        services.objectName[port.objectName] = services.objectIdentifier[port.objectIdentifier] = port

    async def _close(self) -> None:
        """A subscriber keeps the last value that it heard, so the last is the fallback."""
        if self._heartbeat:
            self._save()
            self._show(Readout())
            await self._services.subscriptions.drain(_FAREWELL_S)
        await super()._close()

    async def _configure(
        self, zones: Mapping[str, ZonePoints], numbers: Mapping[tuple[str, PointKind], int]
    ) -> None:
        services, starting = self._services, self._heartbeat is None
        zone_names = set(map(escape, zones))
        points = {}
        for (zone, kind), number in numbers.items():
            name = self._name if kind is HEARTBEAT else escape(zone)
            if kind is HEARTBEAT or f"{name}.{kind.key}" in zone_names:
                name += f"%{kind.key}"  # no escaped zone can have this name
            elif kind is not COUNT:
                name += f".{kind.key}"
            identifier = (type_number(kind.bacnet_type), number)
            old = services.points.get(identifier)
            shown = (old.value, old.fault) if old else (0, kind is not HEARTBEAT)
            points[identifier] = Point(zone, kind, identifier, name, *shown)
            if kind is HEARTBEAT:
                self._heartbeat = points[identifier]
        # A removed object's subscribers would keep its last value too.
        if removed := [point for key, point in services.points.items() if key not in points]:
            self._show_points(removed, Readout())
            await services.subscriptions.drain(_FAREWELL_S)
        self._zones = zones
        services.show(points)
        self._show(self._readout)
        if starting:  # only now, or an early client would be told that its object is unknown
            self._bind(services, self._settings.bbmd, self._settings.bbmd_ttl_s)
            await self._greet()
        objects = short_hash(repr(sorted((key, point.name) for key, point in points.items())))
        if objects != self._memory.objects:
            self._memory = DeviceMemory(self._memory.revision + 1, objects)
            services.device_object.databaseRevision = self._memory.revision
            self._save()

    async def _greet(self) -> None:
        """Announce the restart as the standard has it, to earlier subscribers too, and take up their subscriptions."""
        services = self._services
        recipients = list(self._recipients)
        for text, subscriptions in self._memory.subscribers.items():
            try:
                address = Address(text)
                if router := self._memory.routers.get(text):
                    await route(services, address.addrNet, Address(router))
            except (ValueError, TypeError):
                continue
            recipients += [] if address in recipients else [address]
            # Each starts its lifetime again, so that a renewal need not be saved.
            for kind, number, process, confirmed, lifetime_s in subscriptions:
                services.subscriptions.subscribe(address, ((kind, number), process), confirmed, lifetime_s)
        device = services.device_object
        for address in recipients:
            services.i_am(address)
            notice = UnconfirmedCOVNotificationRequest(
                destination=address,
                subscriberProcessIdentifier=0,
                initiatingDeviceIdentifier=device.objectIdentifier,
                monitoredObjectIdentifier=device.objectIdentifier,
                timeRemaining=0,
                listOfValues=property_values(
                    device, "systemStatus", "timeOfDeviceRestart", "lastRestartReason"
                ),
            )
            services.request(notice)

    def _show(self, readout: Readout) -> None:
        self._readout = readout
        self._show_points(self._services.points.values(), readout)

    def _show_points(self, points: Iterable[Point], readout: Readout) -> None:
        changed = set()
        for point in points:
            if point.kind is not HEARTBEAT:
                shown = self._zones[point.zone].value(point.kind, point.zone, readout)
                if shown != (point.value, point.fault):
                    point.value, point.fault = shown
                    changed.add(point.identifier)
        self._services.subscriptions.notify(changed)

    def _beat(self, number: int) -> None:
        if self._heartbeat:
            self._heartbeat.value = number
            self._services.subscriptions.notify({self._heartbeat.identifier})

    def _save_soon(self) -> None:
        if len(self._services.subscriptions) <= _FEW_SUBSCRIPTIONS:
            self._save()
        elif self._batch is None:
            self._batch = self._loop.call_later(_BATCH_S, self._save)

    def _save(self) -> None:
        self._batch = None
        memory = DeviceMemory(self._memory.revision, self._memory.objects)
        paths: Any = self._services.nsap.router_info_cache.path_info
        for address, (target, process), confirmed, lifetime_s, _ in self._services.subscriptions:
            entry = (*target, process, confirmed, lifetime_s)
            memory.subscribers.setdefault(text := str(address), []).append(entry)
            if path := paths.get((None, address.addrNet)):
                memory.routers[text] = str(path[0])
        try:
            write_memory(self._path, memory)
        except InputError as error:
            if not self._save_failed:
                log.error("%s After a restart, BACnet clients must subscribe again.", error)
            self._save_failed = True
        else:
            self._save_failed = False
