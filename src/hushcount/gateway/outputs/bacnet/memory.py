"""What the device keeps through a restart: its subscribers and its database revision."""

import logging
import os
from dataclasses import dataclass, field
from pathlib import Path

from hushcount.errors import InputError
from hushcount.formats.versioned import read_versioned, write_versioned
from hushcount.gateway.config_values import BACNET_INSTANCES

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_WHAT = "gateway BACnet state"
_OBJECT_TYPES = 2**10

# An object's type and number, the client's number for the subscription, whether it is confirmed, and its
# lifetime [s], which is 0 for ever.
SavedSubscription = tuple[int, int, int, bool, int]


@dataclass
class DeviceMemory:
    """The file `bacnet.json`."""

    revision: int = 0
    objects: str = ""  # a hash of all names and numbers, at that revision
    subscribers: dict[str, list[SavedSubscription]] = field(default_factory=dict)  # by address
    routers: dict[str, str] = field(default_factory=dict)  # of the subscribers on other networks


def read_memory(path: Path) -> DeviceMemory:
    """The saved one, or a new one. Reports matter more than this file, so damage does not stop the gateway."""
    if not os.path.lexists(path):
        return DeviceMemory()
    try:
        saved = read_versioned(path, _WHAT, FORMAT_VERSION)
        subscribers = {
            str(address): [
                (
                    int(kind) % _OBJECT_TYPES,
                    int(number) % (BACNET_INSTANCES + 1),
                    abs(int(own)),
                    bool(ack),
                    abs(int(life)),
                )
                for kind, number, own, ack, life in entries
            ]
            for address, entries in saved["subscribers"].items()
        }
        routers = {str(address): str(router) for address, router in saved["routers"].items()}
        return DeviceMemory(abs(int(saved["revision"])), str(saved["objects"]), subscribers, routers)
    except (InputError, KeyError, ValueError, TypeError, AttributeError, OverflowError):
        log.warning("%s is damaged, so BACnet clients must subscribe again.", path)
        return DeviceMemory()


def write_memory(path: Path, memory: DeviceMemory) -> None:
    """Save it, atomically, or raise InputError."""
    write_versioned(path, _WHAT, FORMAT_VERSION, vars(memory))
