"""From a message's bytes to whole numbers. No error raised here quotes the message."""

import json
import math
from enum import StrEnum
from typing import Any

import jmespath

LARGEST_PAYLOAD_BYTES = 2**18
_NO_COUNT = frozenset({"none", "not set", "unavailable", "unknown"})
_ONLINE = frozenset({"online", "true", "1", "on"})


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


def decode(payload: bytes) -> Any:
    """JSON, or else the bare text. An empty message, which only clears a retained one, is None."""
    if len(payload) > LARGEST_PAYLOAD_BYTES:
        raise Junk(Reason.TOO_LARGE)
    try:
        text = payload.decode("utf-8-sig").strip(" \t\r\n\0")
    except UnicodeDecodeError:
        raise Junk from None
    try:
        return json.loads(text)
    except RecursionError:
        raise Junk(Reason.TOO_DEEP) from None
    except ValueError:
        return text or None


class Selector:
    """Picks the readings out of a decoded message: by a JMESPath expression, or the message is the number."""

    __slots__ = ("_expression",)

    def __init__(self, field: str | None) -> None:
        self._expression = jmespath.compile(field) if field else None

    def __call__(self, message: Any) -> list[int]:
        """The readings, oldest first. A missing field gives none, and a batch several."""
        if message is None:
            return []
        if self._expression is None:
            return [_whole(message)]
        if not isinstance(message, dict | list):
            _whole(message)  # a bare "unavailable" still has its meaning
            raise Junk
        try:
            found = self._expression.search(message)
        except jmespath.exceptions.JMESPathTypeError:
            return []  # a function was given a field that this message lacks
        return [_whole(item) for item in (found if isinstance(found, list) else [found]) if item is not None]


def says_online(message: Any) -> bool:
    """For an availability topic: `online`, or `{"state": "online"}`. Anything else is offline."""
    state = message.get("state") if isinstance(message, dict) else message
    return isinstance(state, str | int) and str(state).lower() in _ONLINE


def _whole(value: Any) -> int:
    if isinstance(value, str):
        if value.strip().lower() in _NO_COUNT:
            raise Disowned
        try:
            value = float(value)
        except ValueError:
            raise Junk from None
    if type(value) is float and math.isfinite(value) and value.is_integer():
        value = int(value)
    if type(value) is not int or value < 0:
        raise Junk
    return value
