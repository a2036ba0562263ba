"""The points as BACnet objects. One of bacpypes3's is large and slow to make, so each lasts one request."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from bacpypes3.basetypes import BinaryPV, EngineeringUnits, Reliability
from bacpypes3.local.analog import AnalogInputObject, AnalogValueObject
from bacpypes3.local.binary import BinaryValueObject
from bacpypes3.primitivedata import CharacterString, ObjectIdentifier, ObjectType, Real

from hushcount.gateway.outputs.points import DERIVED_CO2, PointKind

# For a controller that ignores the fault flag: no room has so much, and it opens the damper.
FAULT_CO2_PPM = 99_999.0

PointId = tuple[int, int]  # the object's type and number


@dataclass(slots=True)
class Point:
    """What one object shows."""

    zone: str
    kind: PointKind
    identifier: PointId
    name: str
    value: float | None
    fault: bool


@cache
def type_number(name: str) -> int:
    """An object type's number."""
    return int(ObjectType(name))


def point_id(identifier: Any) -> PointId:
    """bacpypes3's identifier, as plain numbers."""
    return int(identifier[0]), int(identifier[1])


def as_object(point: Point) -> Any:
    """An object that shows the point. Call it in the event loop."""
    prototype = _prototype(point.kind)
    found = object.__new__(type(prototype))
    vars(found).update(vars(prototype), _point=point)
    return found


@cache
def _prototype(kind: PointKind) -> Any:
    keys: dict[str, Any] = {"description": kind.description, "eventState": "normal", "outOfService": False}
    if kind.bacnet_units is None:
        return _BinaryValue(**keys, activeText="Occupied", inactiveText="Unoccupied")
    analog = _AnalogInput if kind.bacnet_type == "analog-input" else _AnalogValue
    # Below the smallest step of any value, since subscribers hear of each change.
    increment = 1.0 if kind.bacnet_units == "no-units" else 0.01
    return analog(**keys, units=EngineeringUnits(kind.bacnet_units), covIncrement=increment)


def _shown(read: Callable[[Point], Any]) -> property:
    return property(lambda self: read(self._point) if hasattr(self, "_point") else None, lambda *_: None)


def _real(point: Point) -> Any:
    if point.value is None:
        return Real(FAULT_CO2_PPM if point.kind is DERIVED_CO2 else math.nan)
    return Real(float(point.value))


_IDENTIFIER = _shown(lambda point: ObjectIdentifier(point.identifier))
_NAME = _shown(lambda point: CharacterString(point.name))
_RELIABILITY = _shown(
    lambda point: Reliability("communication-failure" if point.fault else "no-fault-detected")
)


class _AnalogInput(AnalogInputObject):  # type: ignore[misc]
    objectIdentifier, objectName, reliability, presentValue = _IDENTIFIER, _NAME, _RELIABILITY, _shown(_real)


class _AnalogValue(AnalogValueObject):  # type: ignore[misc]
    objectIdentifier, objectName, reliability, presentValue = _IDENTIFIER, _NAME, _RELIABILITY, _shown(_real)


class _BinaryValue(BinaryValueObject):  # type: ignore[misc]
    objectIdentifier, objectName, reliability = _IDENTIFIER, _NAME, _RELIABILITY
    presentValue = _shown(lambda point: BinaryPV(int(bool(point.value))))
