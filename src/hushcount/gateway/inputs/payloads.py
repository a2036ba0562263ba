"""From a message's bytes to readings. No error raised here quotes the message."""

import json
import math
import re
from datetime import datetime, tzinfo
from enum import StrEnum
from functools import cache
from typing import Any

import jmespath

LARGEST_PAYLOAD_BYTES = 2**18
_NO_COUNT = frozenset({"none", "not set", "unavailable", "unknown"})
_ONLINE = frozenset({"online", "true", "1", "on"})
_PRESENCE = {
    **dict.fromkeys(("true", "on", "yes", "occupied", "present", "detected", "active", "motion"), True),
    **dict.fromkeys(("false", "off", "no", "unoccupied", "vacant", "empty", "absent", "clear"), False),
    **dict.fromkeys(("inactive", "not occupied", "not present", "not detected", "no motion"), False),
    **{"motion detected": True, "no motion detected": False},
}
_NO_ALARM = re.compile(r"|0|false|off|no|none|ok|normal|(alarm[ _])?(released?|clear(ed)?)")
_LATEST_EPOCH_S = 1e11  # the year 5138: a larger number is in milliseconds, or finer


class Reason(StrEnum):
    """Why a message was dropped."""

    TOO_LARGE = "too_large"
    TOO_DEEP = "too_deep"
    NOT_A_COUNT = "not_a_count"


class Junk(Exception):
    """A message that is dropped."""

    def __init__(self, reason: Reason = Reason.NOT_A_COUNT) -> None:
        self.reason = reason


class Disowned(Exception):
    """The sensor itself says that it has no count."""


class Measurement(float):
    """A number whose sensor has named its unit."""

    __slots__ = ("unit",)
    unit: str


def decode(payload: bytes) -> Any:
    """JSON, the bare text, or the Junk that it is. An empty message, which only clears a retained one, is None."""
    if len(payload) > LARGEST_PAYLOAD_BYTES:
        return Junk(Reason.TOO_LARGE)
    try:
        text = payload.decode("utf-8-sig").strip(" \t\r\n\0")
    except UnicodeDecodeError:
        return Junk()
    try:
        return json.loads(text)
    except RecursionError:
        return Junk(Reason.TOO_DEEP)
    except ValueError:
        return text or None


@cache
def _compiled(expression: str) -> Any:
    """One for all the zones that use it."""
    return jmespath.compile(expression)


def pick(expression: str | None, message: Any) -> Any:
    """What a JMESPath expression finds in a decoded message, or None."""
    if expression is None:
        return None
    try:
        return _compiled(expression).search(message)
    except jmespath.exceptions.JMESPathTypeError:
        return None  # a function was given a field that this message lacks


def values_in(field: str | None, message: Any) -> list[Any]:
    """A field's values, oldest first: none if it is missing, and several in a batch. With no field, the message."""
    if message is None:
        return []
    if field is None:
        return [message]
    if not isinstance(message, dict | list):
        as_number(message)  # a bare "unavailable" still has its meaning
        raise Junk
    found = pick(field, message)
    return [item for item in (found if isinstance(found, list) else [found]) if item is not None]


def as_number(value: Any) -> float:
    """A finite number, which may have come as text."""
    if isinstance(value, str):
        if value.strip().lower() in _NO_COUNT:
            raise Disowned
        try:
            value = float(value)
        except ValueError:
            raise Junk from None
    if type(value) is int or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise Junk


def as_count(value: Any) -> int:
    """A whole number of people."""
    number = as_number(value)
    if number < 0 or number != int(number):
        raise Junk
    return int(number)


def as_count_or_presence(value: Any) -> int:
    """A count, or a bool for a sensor that says only whether anybody is there."""
    if isinstance(value, str):
        value = _PRESENCE.get(value.strip().lower().replace("_", " "), value)
    return value if isinstance(value, bool) else as_count(value)


def as_time(value: Any, timezone: tzinfo | None) -> float:
    """Seconds since 1970, from ISO 8601 or from seconds, milliseconds or finer. No offset means `timezone`."""
    try:
        seconds = as_number(value)
    except Junk:
        try:
            time = datetime.fromisoformat(value.strip())
        except (ValueError, AttributeError):
            raise Junk from None
        return (time if time.tzinfo else time.replace(tzinfo=timezone)).timestamp()
    while seconds > _LATEST_EPOCH_S:
        seconds /= 1000
    return seconds


def says_online(message: Any) -> bool:
    """For an availability topic: `online`, or `{"state": "online"}`. Anything else is offline."""
    state = message.get("state") if isinstance(message, dict) else message
    return isinstance(state, str | int) and str(state).lower() in _ONLINE


def says_fault(value: Any) -> bool:
    """For a field that tells of a fault: anything but the usual ways to say that there is none."""
    return not _NO_ALARM.fullmatch(value.strip().lower()) if isinstance(value, str) else bool(value)
