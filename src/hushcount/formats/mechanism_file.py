"""The mechanism file: JSON, with each table packed. docs/files.md describes it."""

import base64
import hashlib
import json
import math
import zlib
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from hushcount.errors import expect
from hushcount.formats.versioned import damaged, read_versioned, write_versioned
from hushcount.masks.air import ZoneAir
from hushcount.masks.co2 import Co2Mask
from hushcount.masks.temperature import TemperatureMask
from hushcount.masks.zone import ZoneMasks, check_values
from hushcount.occupancy.clock import Calendar
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.rule import Rule

Part = TypeVar("Part", ZoneAir, Co2Mask, TemperatureMask)

# A file has the lowest version that holds it. 2 adds `air` and `masks` to a zone, and 3 these fields of a mask,
# which are left out where they have their defaults.
FORMAT_VERSION = 3
_ADDED_IN_3 = {"wander_k": 0.0}
_WHOLE = ("|u1", "<u2", "<u4", "<u8")
_LARGEST_TABLE_BYTES = 2**29
_CHECKED = ("kind", "period_min", "calendar", "zones")  # not the figures: tools rewrite floats in many ways


def write_mechanism(mechanism: Mechanism, path: str | Path) -> None:
    """Save a mechanism, atomically.

    Args:
        mechanism: What to save.
        path: The JSON file to write. Missing folders are made.
    """
    expect("mechanism", mechanism, Mechanism)
    calendar = mechanism.calendar
    body: dict[str, Any] = {
        "kind": mechanism.kind,
        "period_min": mechanism.period_min,
        "calendar": {
            "timezone": calendar.timezone,
            "workdays": list(calendar.workdays),
            "holidays": [day.isoformat() for day in calendar.holidays],
        },
        "figures": dict(mechanism.figures),
        "zones": {zone: _encode_zone(mechanism, zone) for zone in mechanism.rules},
    }
    write_versioned(path, "mechanism", _version(body["zones"]), {**body, "sha256": _checksum(body)})


def read_mechanism(path: str | Path) -> Mechanism:
    """Open a saved mechanism, and refuse one that was damaged or edited.

    Args:
        path: A file that `write_mechanism`, `design` or `study` wrote.

    Returns:
        The mechanism, which draws the same reports from the same seed as before.
    """
    document = read_versioned(path, "mechanism", FORMAT_VERSION)
    try:
        if document["sha256"] != _checksum(document):
            raise ValueError("its contents do not match its checksum")
        calendar, zones = document["calendar"], document["zones"]
        air = {zone: _decode_part(ZoneAir, entry["air"]) for zone, entry in zones.items() if "air" in entry}
        masks = {zone: _decode_masks(entry["masks"]) for zone, entry in zones.items() if "masks" in entry}
        return Mechanism(
            kind=str(document["kind"]),
            rules={zone: _decode_rule(zones.pop(zone)) for zone in list(zones)},  # frees the text as it goes
            period_min=int(document["period_min"]),
            calendar=Calendar(
                calendar["timezone"],
                tuple(map(int, calendar["workdays"])),
                tuple(map(date.fromisoformat, calendar["holidays"])),
            ),
            figures=dict(document["figures"]),
            masks=masks,
            air=air,
        )
    except KeyError as error:
        raise damaged(path, "mechanism", f"{error} is missing") from error
    except (ValueError, TypeError, AttributeError, OverflowError, zlib.error) as error:
        raise damaged(path, "mechanism", str(error).rstrip(".")) from error


def _version(zones: dict[str, Any]) -> int:
    parts = (part for entry in zones.values() for part in entry.get("masks", {}).values())
    if any(part.keys() & _ADDED_IN_3 for part in parts):
        return 3
    return 2 if any(entry.keys() & {"air", "masks"} for entry in zones.values()) else 1


def _checksum(body: dict[str, Any]) -> str:
    digest = hashlib.sha256()
    encoder = json.JSONEncoder(sort_keys=True, separators=(",", ":"))
    for piece in encoder.iterencode([body[key] for key in _CHECKED]):
        digest.update(piece.encode())
    return digest.hexdigest()


def _encode_zone(mechanism: Mechanism, zone: str) -> dict[str, Any]:
    entry = _encode_rule(mechanism.rules[zone])
    if zone in mechanism.air:
        entry["air"] = _encode_part(mechanism.air[zone])
    if masks := mechanism.masks.get(zone):
        entry["masks"] = {name: _encode_part(getattr(masks, name)) for name in ("air", *masks.kinds)}
    return entry


def _encode_part(part: Part) -> dict[str, Any]:
    """Floats go as text, which no tool rewrites, so that the checksum can cover them."""
    values = {name: kind(getattr(part, name)) for name, kind in type(part).__annotations__.items()}
    return {
        name: repr(value) if isinstance(value, float) else value
        for name, value in values.items()
        if value != _ADDED_IN_3.get(name)
    }


def _decode_part(model: type[Part], entry: dict[str, Any]) -> Part:
    entry = _ADDED_IN_3 | entry
    part = model(*(kind(entry[name]) for name, kind in model.__annotations__.items()))
    check_values(part)
    return part


def _decode_masks(entry: dict[str, Any]) -> ZoneMasks:
    return ZoneMasks(
        _decode_part(ZoneAir, entry["air"]),
        _decode_part(Co2Mask, entry["co2"]) if "co2" in entry else None,
        _decode_part(TemperatureMask, entry["temperature"]) if "temperature" in entry else None,
    )


def _encode_rule(rule: Rule) -> dict[str, Any]:
    return {
        "levels": rule.levels.tolist(),
        "rows": rule.rows.tolist(),
        "weights": _pack(rule.weights.astype(np.min_scalar_type(rule.total).newbyteorder("<"))),
        "prior": None if rule.prior is None else _pack(rule.prior.astype("<f4")),
    }


def _decode_rule(entry: dict[str, Any]) -> Rule:
    prior = None if entry["prior"] is None else _unpack(entry["prior"], ("<f4",))
    levels, rows = np.array(entry["levels"], np.int16), np.array(entry["rows"], np.int16)
    return Rule(levels, rows, _unpack(entry["weights"], _WHOLE), prior)


def _pack(table: NDArray[Any]) -> dict[str, Any]:
    data = base64.b64encode(zlib.compress(table.tobytes())).decode()
    return {"dtype": table.dtype.str, "shape": list(table.shape), "data": data}


def _unpack(packed: dict[str, Any], dtypes: tuple[str, ...]) -> NDArray[Any]:
    if packed["dtype"] not in dtypes:
        raise ValueError("a table has the wrong type")
    size = math.prod(map(int, packed["shape"])) * np.dtype(packed["dtype"]).itemsize
    if not 0 < size <= _LARGEST_TABLE_BYTES:
        raise ValueError("a table has an impossible size")
    data = zlib.decompressobj().decompress(base64.b64decode(packed["data"], validate=True), size + 1)
    return np.frombuffer(data, packed["dtype"]).reshape(packed["shape"])
