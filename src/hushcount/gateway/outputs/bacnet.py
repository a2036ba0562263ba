"""Reports out as a BACnet/IP device: a read-only Analog Input a zone."""

import asyncio
import socket
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from bacpypes3.apdu import SimpleAckPDU
from bacpypes3.app import Application
from bacpypes3.basetypes import ObjectTypesSupported, Reliability
from bacpypes3.errors import ExecutionError
from bacpypes3.ipv4.link import NormalLinkLayer
from bacpypes3.local.analog import AnalogInputObject
from bacpypes3.local.device import DeviceObject
from bacpypes3.local.networkport import NetworkPortObject
from bacpypes3.pdu import IPv4Address
from bacpypes3.primitivedata import Real

from hushcount.errors import HushcountError
from hushcount.gateway.config import BacnetSettings, split_address
from hushcount.gateway.names import escape
from hushcount.gateway.outputs.bacnet_cov import Subscriptions
from hushcount.gateway.state import Reports
from hushcount.version import __version__


class _Point(AnalogInputObject):  # type: ignore[misc]
    """Its two live properties are plain attributes underneath, as bacpypes3's setters are slow."""

    _count = 0
    _fallback = True

    presentValue = property(lambda self: Real(self._count), lambda self, value: None)
    reliability = property(
        lambda self: Reliability("communication-failure" if self._fallback else "no-fault-detected"),
        lambda self, value: None,
    )


class _Device(DeviceObject):  # type: ignore[misc]
    protocolObjectTypesSupported = property(
        lambda self: ObjectTypesSupported(["analog-input", "device", "network-port"]),
        lambda self, value: None,
    )


class _Application(Application):  # type: ignore[misc]
    do_WritePropertyMultipleRequest = None  # so it is rejected as a service that this device lacks

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.points: dict[int, _Point] = {}
        self.subscriptions = Subscriptions(self)

    def get_services_supported(self) -> Any:
        services = super().get_services_supported()
        services[services.writePropertyMultiple] = 0
        return services

    async def do_WritePropertyRequest(self, apdu: Any) -> None:
        raise ExecutionError("property", "write-access-denied")

    async def do_SubscribeCOVRequest(self, apdu: Any) -> None:
        key = (apdu.monitoredObjectIdentifier[1], int(apdu.subscriberProcessIdentifier))
        if apdu.issueConfirmedNotifications is None and apdu.lifetime is None:
            self.subscriptions.cancel(apdu.pduSource, key)
        elif isinstance(found := self.get_object_id(apdu.monitoredObjectIdentifier), _Point):
            self.subscriptions.subscribe(
                apdu.pduSource, key, bool(apdu.issueConfirmedNotifications), apdu.lifetime
            )
        else:
            raise ExecutionError(
                "object", "optional-functionality-not-supported" if found else "unknown-object"
            )
        await self.response(SimpleAckPDU(context=apdu))


class BacnetDevice:
    """Serves in a thread of its own, so that no client can hold up the draws."""

    def __init__(self, settings: BacnetSettings, name: str) -> None:
        self._settings, self._name = settings, name
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="bacnet", daemon=True)
        self._numbers: Mapping[str, int] = {}

    def __enter__(self) -> "BacnetDevice":
        self._socket = _claim(self._settings.address)
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._open(), self._loop).result()
        return self

    def __exit__(self, *_: object) -> None:
        asyncio.run_coroutine_threadsafe(self._close(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def configure(self, numbers: Mapping[str, int], fallbacks: Mapping[str, int]) -> None:
        """Show these zones. A new one shows its fallback until it has a report."""
        self._loop.call_soon_threadsafe(self._configure, numbers, fallbacks)

    def send(self, reports: Reports) -> None:
        """Show new reports, all at once."""
        self._loop.call_soon_threadsafe(self._show, reports)

    async def _open(self) -> None:
        device = _Device(
            objectIdentifier=("device", self._settings.device_id),
            objectName=f"{self._name}%device",  # no escaped zone can have this name
            modelName="hushcount gateway",
            firmwareRevision=__version__,
            applicationSoftwareVersion=__version__,
        )
        self._application = application = _Application.from_object_list([device])
        address = IPv4Address(self._settings.address)
        # Listed by hand, since add_object would open a second socket of its own.
        port = NetworkPortObject(
            address, objectIdentifier=("network-port", 1), objectName=f"{self._name}%port"
        )
        application.objectName[port.objectName] = application.objectIdentifier[port.objectIdentifier] = port
        self._link = NormalLinkLayer(address, bind_socket=self._socket)
        application.nsap.bind(self._link, address=address)

    async def _close(self) -> None:
        await asyncio.sleep(0.01)  # a link that is still opening cannot be closed
        self._link.close()
        for task in asyncio.all_tasks() - {asyncio.current_task()}:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task

    def _configure(self, numbers: Mapping[str, int], fallbacks: Mapping[str, int]) -> None:
        application = self._application
        for zone in self._numbers.keys() - numbers.keys():
            application.delete_object(application.points.pop(self._numbers[zone]))
        for zone, number in numbers.items():
            if number not in application.points:
                application.points[number] = point = _Point(
                    objectIdentifier=("analog-input", number),
                    objectName=escape(zone),
                    description="People, as reported by hushcount",
                    units="no-units",
                    eventState="normal",
                    outOfService=False,
                    covIncrement=1.0,
                )
                point._count = fallbacks[zone]
                application.add_object(point)
        if self._numbers and self._numbers != numbers:
            application.device_object.databaseRevision += 1
        self._numbers = numbers

    def _show(self, reports: Reports) -> None:
        changed = set()
        for zone, number in self._numbers.items():
            point = self._application.points[number]
            if zone in reports.counts:
                shown = reports.counts[zone], zone in reports.fallbacks
                if shown != (point._count, point._fallback):
                    point._count, point._fallback = shown
                    changed.add(number)
        self._application.subscriptions.notify(changed)


def _claim(address: str) -> socket.socket | None:
    """Prove that the port is ours alone: bacpypes3 would share it in silence, or retry a failure for ever.

    With a subnet it must open its own sockets, to hear broadcasts too. Then this one is only a probe.
    """
    interface, port = split_address(address)
    claimed = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        claimed.bind((str(interface.ip), port))
    except OSError as error:
        claimed.close()
        raise HushcountError(
            f"[bacnet] address: cannot listen on {address} ({error.strerror}). "
            "Give an address of this machine, and a port that no other program uses."
        ) from None
    if interface.network.prefixlen == 32:
        return claimed
    claimed.close()
    return None
