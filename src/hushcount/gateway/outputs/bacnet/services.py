"""What the device answers, where bacpypes3 departs from the standard or from this device."""

from collections.abc import Callable
from typing import Any

from bacpypes3.apdu import SimpleAckPDU
from bacpypes3.app import Application
from bacpypes3.basetypes import (
    COVSubscription,
    DeviceAddress,
    ListOfCOVSubscription,
    ObjectPropertyReference,
    ObjectTypesSupported,
    Recipient,
    RecipientProcess,
    ServicesSupported,
)
from bacpypes3.errors import ExecutionError
from bacpypes3.local.device import ArrayOfObjectIdentifier, DeviceObject
from bacpypes3.primitivedata import ObjectIdentifier

from hushcount.gateway.config_values import BACNET_INSTANCES
from hushcount.gateway.outputs.bacnet.cov import Subscriptions
from hushcount.gateway.outputs.bacnet.objects import Point, PointId, as_object, point_id

_SERVICES = ("readProperty", "readPropertyMultiple", "writeProperty", "subscribeCOV", "whoIs", "whoHas")
_OBJECT_TYPES = ("analog-input", "analog-value", "binary-value", "device", "network-port")


class GatewayDevice(DeviceObject):  # type: ignore[misc]
    """The Device object."""

    protocolObjectTypesSupported = property(
        lambda _: ObjectTypesSupported(list(_OBJECT_TYPES)), lambda *_: None
    )
    objectList = property(lambda self: self._app.object_list() if self._app else None, lambda *_: None)


class Services(Application):  # type: ignore[misc]
    """Serves the points, and changes none."""

    # So they are rejected, as services that this device lacks.
    do_WritePropertyMultipleRequest = do_ReadRangeRequest = None
    do_ConfirmedCOVNotificationRequest = do_UnconfirmedCOVNotificationRequest = None
    do_IAmRequest = do_IHaveRequest = None

    subscriptions_changed: Callable[[], None]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.subscriptions = Subscriptions(self)
        self.show({})

    def show(self, points: dict[PointId, Point]) -> None:
        """Have these objects."""
        self.points = points
        self._names = {point.name: point for point in points.values()}
        self._object_list: Any = None

    def object_list(self) -> Any:
        """Kept, since a client may read it one entry at a time."""
        if self._object_list is None:
            self._object_list = ArrayOfObjectIdentifier(
                [*self.objectIdentifier, *map(ObjectIdentifier, self.points)]
            )
        return self._object_list

    def get_object_id(self, objid: Any) -> Any:
        """The object, or None. The last number stands for this device, and for the port that was asked."""
        kind, number = point_id(objid)
        if point := self.points.get((kind, number)):
            return as_object(point)
        for identifier, found in self.objectIdentifier.items():
            if kind == int(identifier[0]) and number in (identifier[1], BACNET_INSTANCES):
                return found
        return None

    def get_services_supported(self) -> Any:
        """Those that it carries out."""
        services = ServicesSupported([])
        for name in _SERVICES:
            services[getattr(services, name)] = 1
        return services

    def get_active_cov_subscriptions(self) -> Any:
        """For the Device object."""
        return ListOfCOVSubscription(
            [
                COVSubscription(
                    recipient=RecipientProcess(
                        recipient=recipient(one.address), processIdentifier=one.key[1]
                    ),
                    monitoredPropertyReference=ObjectPropertyReference(
                        objectIdentifier=ObjectIdentifier(one.key[0]), propertyIdentifier="present-value"
                    ),
                    issueConfirmedNotifications=one.confirmed,
                    timeRemaining=one.remaining_s,
                )
                for one in self.subscriptions
            ]
        )

    async def do_ReadPropertyRequest(self, apdu: Any) -> None:
        """An answer to the wildcard names the real object."""
        self._resolve(apdu)
        await super().do_ReadPropertyRequest(apdu)

    async def do_ReadPropertyMultipleRequest(self, apdu: Any) -> None:
        """As for one property."""
        for wanted in apdu.listOfReadAccessSpecs:
            self._resolve(wanted)
        await super().do_ReadPropertyMultipleRequest(apdu)

    async def do_WritePropertyRequest(self, apdu: Any) -> None:
        """No property can be written."""
        if self.get_object_id(apdu.objectIdentifier) is None:
            raise ExecutionError("object", "unknown-object")
        raise ExecutionError("property", "write-access-denied")

    async def do_WhoHasRequest(self, apdu: Any) -> None:
        """By number or by name."""
        limits, own = apdu.limits, self.device_object.objectIdentifier[1]
        if limits and not limits.deviceInstanceRangeLowLimit <= own <= limits.deviceInstanceRangeHighLimit:
            return
        if apdu.object.objectIdentifier is not None:
            found = self.get_object_id(apdu.object.objectIdentifier)
        else:
            point = self._names.get(apdu.object.objectName)
            found = as_object(point) if point else self.get_object_name(apdu.object.objectName)
        if found is not None:
            self.i_have(found.objectIdentifier, found.objectName, address=apdu.pduSource)

    async def do_SubscribeCOVRequest(self, apdu: Any) -> None:
        """Start, renew or end a subscription. No lifetime, or 0, is for ever."""
        key = (point_id(apdu.monitoredObjectIdentifier), int(apdu.subscriberProcessIdentifier))
        if apdu.issueConfirmedNotifications is None and apdu.lifetime is None:
            changed = self.subscriptions.cancel(apdu.pduSource, key)
        elif key[0] in self.points:
            terms = bool(apdu.issueConfirmedNotifications), int(apdu.lifetime or 0)
            changed = self.subscriptions.subscribe(apdu.pduSource, key, *terms)
        elif self.get_object_id(key[0]) is None:
            raise ExecutionError("object", "unknown-object")
        else:
            raise ExecutionError("object", "optional-functionality-not-supported")
        if changed:
            self.subscriptions_changed()
        await self.response(SimpleAckPDU(context=apdu))

    def _resolve(self, reference: Any) -> None:
        identifier = reference.objectIdentifier
        if identifier[1] == BACNET_INSTANCES and (found := self.get_object_id(identifier)) is not None:
            reference.objectIdentifier = found.objectIdentifier


def recipient(address: Any) -> Any:
    """An address, as lists of recipients hold it."""
    return Recipient(
        address=DeviceAddress(networkNumber=address.addrNet or 0, macAddress=address.addrAddr or b"")
    )
