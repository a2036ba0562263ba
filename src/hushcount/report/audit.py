"""The audit of a mechanism: what it guarantees, for a script and for the staff."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

from hushcount.display import Displayed, Row, percent, some
from hushcount.errors import InputError, Option
from hushcount.formats.fingerprint import fingerprint
from hushcount.formats.mechanism_file import read_mechanism
from hushcount.occupancy.clock import Calendar
from hushcount.privacy.guarantee import ZoneGuarantee, zone_guarantees
from hushcount.privacy.mechanism import Mechanism
from hushcount.privacy.seal import GROUP_SIZE
from hushcount.report.notice import hour_spans, notice_lines


@dataclass(frozen=True)
class Audit(Displayed):
    """What a mechanism's weights guarantee. It holds none of the habits that the mechanism's file does.

    Attributes:
        fingerprint: The SHA-256 of the file, as `sha256sum` prints it. None if no file was audited.
        group_size: The count up to which an hour has to be sealed, to be listed as such.
        period_min: The time between draws [min].
        calendar: Says which hours and days are meant.
        zones: Each zone's guarantee, by the zone's name.
    """

    fingerprint: str | None
    group_size: int
    period_min: int
    calendar: Calendar
    zones: Mapping[str, ZoneGuarantee]

    def notice(self) -> str:
        """Put the audit into words that staff can read.

        Returns:
            Plain text: what is hidden, what is not, and the fingerprint. Zones that are alike stand together.
        """
        return "\n".join(
            notice_lines(self.zones, self.group_size, self.period_min, self.calendar, self.fingerprint)
        )

    def to_dict(self) -> dict[str, Any]:
        """Give the audit as JSON values.

        Returns:
            What `audit --json` prints.
        """
        return {
            "fingerprint": self.fingerprint,
            "group_size": self.group_size,
            "period_min": self.period_min,
            "calendar": asdict(self.calendar)
            | {
                "workdays": list(self.calendar.workdays),
                "holidays": [day.isoformat() for day in self.calendar.holidays],
            },
            "zones": {name: asdict(zone) for name, zone in self.zones.items()},
        }

    def _facts(self) -> Row:
        return {
            "zones": some(self.zones),
            "with sealed hours": sum(bool(zone.sealed_hours) for zone in self.zones.values()),
            "group size": self.group_size,
            "fingerprint": self.fingerprint,
        }

    def _rows(self) -> Iterator[Row]:
        for name, zone in self.zones.items():
            yield {
                "zone": name,
                "sealed on workdays": hour_spans(zone.sealed_hours) or None,
                "worst false empty": percent(zone.worst_false_empty),
                "absent day reported empty": percent(zone.absent_day_reported_empty),
            }


def audit(mechanism: Mechanism | str | Path, group_size: int = GROUP_SIZE) -> Audit:
    """Work out what a mechanism guarantees, from its weights alone. No figure or label in it is trusted.

    Args:
        mechanism: A mechanism, or its file of any version. Only a file has a fingerprint.
        group_size: An hour counts as sealed if all counts up to this have the same law of reports.

    Returns:
        Each zone's sealed hours and worst chances, and a notice for staff.

    Raises:
        InputError: The file cannot be read, or was damaged or edited.
    """
    if isinstance(group_size, bool) or not isinstance(group_size, Integral) or group_size < 1:
        raise InputError(Option("group-size"), f" is {group_size!r}. Give a whole number of 1 or more.")
    digest = None
    if isinstance(mechanism, str | PathLike):
        path, digest = mechanism, fingerprint(mechanism)
        mechanism = read_mechanism(path)
        if fingerprint(path) != digest:
            raise InputError(f"{path}: it changed while it was read. Audit it again.")
    elif not isinstance(mechanism, Mechanism):
        raise InputError(f"`mechanism` must be a Mechanism or a path, not a {type(mechanism).__name__}.")
    zones = zone_guarantees(mechanism, group_size)
    return Audit(digest, int(group_size), mechanism.period_min, mechanism.calendar, zones)
