"""Tells one sensor that several zones read from several devices on one topic, whose readings would mix."""

import re
from collections.abc import Iterator
from typing import Any

from hushcount.gateway.config_zones import SensorSettings

# Keys that name a device or its place, in lower case and without punctuation.
_NAMING = re.compile(
    r"(dev|device|sensor|sender|source|client|node|space|room|zone|area|camera|entity|friendly|target)?"
    r"(id|eui|name)?"
    r"|(serial|mac|ieee)[a-z]*|sn|location"
)


class Senders:
    """Remembers how a sensor's messages name their sender."""

    __slots__ = ("_names", "_read", "several")

    def __init__(self, settings: SensorSettings) -> None:
        self.several = False  # whether two messages have named different senders
        self._names: dict[str, object] = {}
        fields = (*settings.fields, settings.id_field, settings.time_field, settings.fault_field)
        self._read = set(re.findall(r"[\w-]+", " ".join(filter(None, fields))))

    @property
    def are_named(self) -> bool:
        """Whether a second device would be noticed."""
        return bool(self._names)

    def note(self, message: Any) -> None:
        """Take in a message that held a reading."""
        for path, name in self._names_in(message, ""):
            self.several |= self._names.setdefault(path, name) != name

    def _names_in(self, part: Any, path: str) -> Iterator[tuple[str, object]]:
        for key, value in part.items() if isinstance(part, dict) else ():
            if isinstance(value, dict):
                yield from self._names_in(value, f"{path}{key}.")
            elif key not in self._read and _NAMING.fullmatch(re.sub(r"[\W_]", "", key.lower())):
                yield path + key, value
