"""The notice that tells staff what a mechanism hides, and what it does not."""

import json
import math
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from hushcount.occupancy.clock import Calendar
from hushcount.privacy.guarantee import ZoneGuarantee
from hushcount.wording import printable

_WIDTH = 100
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MASKS = {
    (): "CO2 and temperature are not masked.",
    ("co2",): "CO2 has a mask. Temperature does not.",
    ("temperature",): "Temperature has a mask. CO2 does not.",
    ("co2", "temperature"): "CO2 and temperature have masks.",
}
_NOT_HIDDEN = (
    "Hours that are not sealed, including those of days off. The reports may show that you came early, stayed "
    "late or came on a day off. Over weeks, they may show that your habits have changed.",
    "More people than a seal is for. The reports may then show how many there are.",
    "The last minutes of a seal. A sensor may hold a count for a while after people leave, so those minutes may "
    "show in a later report.",
    "A sensor's faults. A miscount can last beyond the sealed hours. A sensor that falls silent in an empty room "
    "can show that it is empty, and the gateway's log may name one that has been silent for a week.",
    "CO2 and temperature. Without a mask they follow the people in the room. With one, the real CO2 still shows "
    "while the air is bad (the CO2 guard). The derived temperature still tells something, as does the air flow "
    "that follows it.",
    "Other sensors and systems, such as badges, Wi-Fi, lights and calendars.",
    "The true counts, from whoever can read the sensors, their network or the gateway's computer.",
)


def notice_lines(
    zones: Mapping[str, ZoneGuarantee],
    group_size: int,
    period_min: int,
    calendar: Calendar,
    fingerprint: str | None,
) -> Iterator[str]:
    """The notice, line by line. Zones of which the same is to be said stand together."""
    yield from ("What the building's occupancy reports hide", "")
    yield from _paragraph(
        "Sensors count the people in each zone. The heating and ventilation get a report in place of that count, "
        f"every {'minute' if period_min == 1 else f'{period_min} minutes'}, and keep it until the next. "
        "In a sealed hour, the new reports are the same whether you are there or not: being there changes the "
        "chance of none of them. That holds whatever somebody knows about you, and however long they watch."
    )
    yield from ("", *_paragraph(_calendar(calendar)))
    alike = defaultdict(list)
    for name, zone in zones.items():
        alike[*_seals(zone, group_size), _MASKS[tuple(zone.masks)]].append(name)
    for sentences, names in alike.items():
        yield from ("", *_names(names))
        yield from _bullets([*sentences[:-1], *_chances([zones[name] for name in names]), sentences[-1]])
    yield from ("", "What is not hidden", *_bullets(_NOT_HIDDEN), "")
    if fingerprint is None:
        yield "This mechanism was not read from a file, so it has no fingerprint."
        return
    yield from ("Fingerprint of the file (SHA-256)", f"  {fingerprint}")
    yield from _paragraph(
        "The gateway publishes the fingerprint of the file that it runs. This notice holds only if the two match."
    )


def hour_spans(hours: Sequence[int]) -> str:
    """Rising hours in words, as in "from 7:00 to 12:00 and from 13:00 to 19:00"."""
    if len(hours) == 24:
        return "all day"
    runs = ([hour for _, hour in run] for _, run in groupby(enumerate(hours), lambda at: at[1] - at[0]))
    return _listed([f"from {run[0]}:00 to {run[-1] + 1}:00" for run in runs])


def _calendar(calendar: Calendar) -> str:
    days = _listed([name for day, name in enumerate(_WEEKDAYS) if day in calendar.workdays])
    holidays = _listed([day.isoformat() for day in sorted(set(calendar.holidays))])
    clock = (
        f"in the time zone {calendar.timezone}"
        if calendar.timezone
        else "on the clock that the gateway is set to"
    )
    workdays = f"Workdays are {days}" + (f", except {holidays}" if holidays else "")
    return f"Times are {clock}. {workdays if days else 'No day is a workday'}. All other days are days off."


def _seals(zone: ZoneGuarantee, group_size: int) -> Iterator[str]:
    """Only hours that hide the whole group are named: a rule's other hours follow the zone's habits."""
    people = "one person is" if group_size == 1 else f"{group_size} people are"
    for days, sealed, fully in (
        ("workdays", zone.sealed_hours, zone.fully_sealed_hours),
        ("days off", zone.sealed_hours_days_off, zone.fully_sealed_hours_days_off),
    ):
        if not sealed:
            yield f"No hour is sealed on {days}."
        elif sealed == fully:
            yield f"Sealed on {days} {hour_spans(sealed)}, however many people are there."
        else:
            yield f"Sealed on {days} {hour_spans(sealed)}, as long as no more than {people} there."
    smaller = max((count for count in zone.sealed_up_to if count < min(group_size, zone.capacity)), default=0)
    if smaller and not zone.sealed_hours:
        yield f"Some hours hide a smaller group, of up to {smaller}. This notice asks for {group_size}."


def _chances(zones: Sequence[ZoneGuarantee]) -> Iterator[str]:
    if absent := max(zone.absent_day_reported_empty for zone in zones):
        yield f"If nobody comes on a workday, the chance that it is reported empty all day is {_at_most(absent)}."
    else:
        yield "A workday on which nobody comes is never reported empty all day."
    if false_empty := max(zone.worst_false_empty for zone in zones):
        yield f"If somebody is counted, the chance that the zone is reported empty is {_at_most(false_empty)}."
    else:
        yield "If somebody is counted, the zone is never reported empty. So an empty report shows an absence."


def _at_most(chance: float) -> str:
    return f"at most {math.ceil(chance * 1000) / 10:g}%"


def _names(names: Sequence[str]) -> Iterator[str]:
    """No name is broken or left out, so that everybody can search for their zone."""
    line = "Zone" if len(names) == 1 else f"{len(names):,} zones:"
    for place, name in enumerate(names, 1):
        quoted = printable(json.dumps(name, ensure_ascii=False))
        if place > 1 and len(line) + len(quoted) + 2 > _WIDTH:
            yield line
            line = " "
        line += f" {quoted}" + "," * (place < len(names))
    yield line


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _paragraph(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, break_on_hyphens=False)


def _bullets(sentences: Iterable[str]) -> Iterator[str]:
    for sentence in sentences:
        yield from textwrap.wrap(sentence, _WIDTH, initial_indent="  - ", subsequent_indent="    ")
