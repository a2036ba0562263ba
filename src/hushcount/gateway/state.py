"""What the gateway keeps on disk: reports, which are public, and never a reading."""

import fcntl
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hushcount.errors import HushcountError, InputError
from hushcount.formats.atomic import write_text
from hushcount.formats.versioned import damaged, read_versioned, write_versioned
from hushcount.gateway.config_values import BACNET_INSTANCES
from hushcount.gateway.names import short_hash
from hushcount.occupancy.clock import to_datetime

FORMAT_VERSION = 1
_STATE, _SPARE = "gateway state", "gateway spare state"
_SPARE_BYTES = 512  # one sector, which a disk writes whole or not at all
_MOST_SPANS = 12  # and so many fit in it


@dataclass(frozen=True)
class Reports:
    """All zones' reports for one interval."""

    minute: int  # its start, since 1970 in UTC
    period_min: int
    counts: Mapping[str, int]
    fallbacks: frozenset[str]  # the zones whose count was not drawn

    @property
    def time(self) -> str:
        """The start, in ISO 8601."""
        return to_datetime(self.minute).isoformat() + "Z"


@dataclass
class State:
    """Everything that outlasts the process."""

    last: Reports | None = None
    previous: dict[str, int] = field(default_factory=dict)  # each zone's last report that was drawn
    used: list[tuple[int, int]] = field(default_factory=list)  # spans of minutes that have had their report
    objects: dict[str, int] = field(default_factory=dict)  # BACnet numbers, of past zones too

    def first_free(self, minute: int, period_min: int) -> int:
        """The start of the first interval, from the one at `minute` on, with no report for any part of it."""
        for first, stop in self.used:
            if first < minute + period_min and minute < stop:
                minute = -(-stop // period_min) * period_min
        return minute

    def use(self, first: int, stop: int) -> None:
        """Note that these minutes have had their report.

        Spans, not one high mark, so that a clock which strays to next year does not use up this one.
        """
        spans: list[tuple[int, int]] = []
        for begin, end in sorted([*self.used, (first, stop)]):
            if spans and begin <= spans[-1][1]:
                begin, earlier_end = spans.pop()
                end = max(end, earlier_end)
            spans.append((begin, end))
        if len(spans) > _MOST_SPANS:
            spans[:2] = [(spans[0][0], spans[1][1])]
        self.used = spans

    def number(self, zones: Iterable[str]) -> dict[str, int]:
        """Each zone's BACnet number: a hash of its name, so that even a lost state moves next to none."""
        taken = {0, *self.objects.values()}  # 0 is for the heartbeat
        wanted = list(zones)
        for zone in sorted(set(wanted) - self.objects.keys()):
            number = int(short_hash(zone), 16) % BACNET_INSTANCES
            while number in taken:
                number = (number + 1) % BACNET_INSTANCES
            self.objects[zone] = number
            taken.add(number)
        return {zone: self.objects[zone] for zone in wanted}


class Store:
    """The files of one state folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._state, self._spare = folder / "state.json", folder / "spare.json"

    def prepare(self) -> None:
        """Clear what a crash left half written, and set the spare file's room aside."""
        for draft in self._folder.glob(".*.json.*.tmp"):
            with suppress(OSError):
                draft.unlink()
        if not self._spare.exists():
            write_text(self._spare, _spare_text([]))

    def load(self) -> State:
        """The saved state, or a new one."""
        state = State()
        for path, what in ((self._state, _STATE), (self._spare, _SPARE)):
            if not os.path.lexists(path):
                continue
            document = read_versioned(path, what, FORMAT_VERSION)
            try:
                if what == _STATE:
                    state = _decode(document)
                for first, stop in document["used"]:
                    state.use(int(first), int(stop))
            except KeyError as error:
                raise damaged(path, what, f"{error} is missing") from error
            except (ValueError, TypeError, AttributeError, OverflowError) as error:
                raise damaged(path, what, str(error)) from error
        return state

    def save(self, state: State) -> None:
        """Write it all, atomically, or raise InputError."""
        last = state.last and {
            "minute": state.last.minute,
            "period_min": state.last.period_min,
            "counts": state.last.counts,
            "fallbacks": sorted(state.last.fallbacks),
        }
        body = {"used": state.used, "last": last, "previous": state.previous, "objects": state.objects}
        write_versioned(self._state, _STATE, FORMAT_VERSION, body)

    def save_spare(self, state: State) -> bool:
        """Write only the used minutes, over a file that is already there: a full disk still allows that."""
        try:
            with self._spare.open("r+b") as file:
                file.write(_spare_text(state.used).encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError:
            return False
        return True


@contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """Keep other gateways out of a state folder. The lock ends with the process, however that ends."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot keep the state here ({error.strerror}). Change state_dir."
        ) from None
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise HushcountError(
                f"{folder}: another gateway is running with this state, and two would draw twice for each "
                "interval. Stop it first, or send it SIGHUP to reload."
            ) from None
        yield
    finally:
        os.close(descriptor)


def _spare_text(used: list[tuple[int, int]]) -> str:
    document = {"format": f"hushcount {_SPARE}", "format_version": FORMAT_VERSION, "used": used}
    return json.dumps(document).ljust(_SPARE_BYTES - 1) + "\n"


def _decode(document: dict[str, Any]) -> State:
    state = State(previous=_numbers(document["previous"]), objects=_numbers(document["objects"]))
    if (last := document["last"]) is not None:
        state.last = Reports(
            int(last["minute"]),
            int(last["period_min"]),
            _numbers(last["counts"]),
            frozenset(last["fallbacks"]),
        )
        to_datetime(state.last.minute)  # refuses a minute that is no time
    return state


def _numbers(table: dict[str, Any]) -> dict[str, int]:
    if not all(type(value) is int and 0 <= value < BACNET_INSTANCES for value in table.values()):
        raise ValueError("a zone's number is out of range")
    return table
