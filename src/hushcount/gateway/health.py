"""How the operator learns of a dead sensor. A sensor's health can follow the people, so it is no public matter."""

import json
import logging
from collections.abc import Iterable
from pathlib import Path

from hushcount.errors import InputError
from hushcount.formats.atomic import atomic_writer
from hushcount.gateway.inputs.intake import SensorFault
from hushcount.gateway.names import listed
from hushcount.occupancy.clock import DAY_MIN, to_datetime

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
NOTICE_DAYS = 7  # longer than a weekend, or the days off of somebody who works part time
_WHAT = "gateway sensor health"


class SensorHealth:
    """Writes each fault to a file on the trusted side. Without one, it logs those that have lasted for days."""

    def __init__(self, path: Path | None) -> None:
        self.silent_zones: list[str] = []  # that the log has named today
        self._path = path
        self._since: dict[tuple[str, str, str], int] = {}  # the minute, by zone, quantity and sensor
        self._day: int | None = None
        self._failing = False
        try:
            if path:
                path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                path.touch(mode=0o600)  # each new file takes the mode of the last
        except OSError as error:
            raise InputError(
                f"{path}: cannot write the sensors' health here ({error.strerror}). Change health_file."
            ) from None

    def update(self, minute: int, local_minute: int, faults: Iterable[SensorFault]) -> None:
        """Take in the faults of the moment, once an interval."""
        faults = list(faults)
        self._since = {fault[:3]: self._since.get(fault[:3], minute) for fault in faults}
        if self._path:
            self._write(self._path, minute, faults)
        elif self._day != (day := local_minute // DAY_MIN):
            self._day = day
            self._give_notice(minute)

    def _write(self, path: Path, minute: int, faults: list[SensorFault]) -> None:
        """A fault a line, and one at a time: after a start, every sensor of a campus has one."""
        head = {"format": f"hushcount {_WHAT}", "format_version": FORMAT_VERSION, "time": _time(minute)}
        try:
            with atomic_writer(path) as file:
                file.write(f'{json.dumps(head).removesuffix("}")}, "faults": ['.encode())
                for number, fault in enumerate(faults):
                    entry = json.dumps({**fault._asdict(), "since": _time(self._since[fault[:3]])})
                    file.write(f"{',' if number else ''}\n{entry}".encode())
                file.write(b"\n]}\n")
        except InputError as error:
            if not self._failing:
                log.error("%s A dead sensor may go unnoticed.", error)
            self._failing = True
        else:
            self._failing = False

    def _give_notice(self, minute: int) -> None:
        lasting = (key[0] for key, since in self._since.items() if minute - since >= NOTICE_DAYS * DAY_MIN)
        self.silent_zones = sorted(set(lasting))
        if self.silent_zones:
            log.warning(
                "A sensor of %s has been of no use for %d days or more. Set health_file to see which, and why.",
                listed(self.silent_zones),
                NOTICE_DAYS,
            )


def _time(minute: int) -> str:
    return to_datetime(minute).isoformat() + "Z"
