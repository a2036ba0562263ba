"""The header of the tables that hushcount writes, which must read back whatever the zones are called.

Where a name could be taken for something else, such as `temperature`, every name but `time` is put in quotes.
No spreadsheet or library shows them, and other writers quote either all names or only those that need it.
"""

import re
from collections.abc import Sequence

from hushcount.exports.flow_names import NO_ZONE, find_sides
from hushcount.exports.names import (
    Kind,
    is_formula,
    is_general,
    is_hazard,
    is_marked,
    is_telling,
    kind,
    place_words,
    role_name,
    words,
)
from hushcount.exports.tables.table import Table

_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:(\d\d):00(?:[-+]\d\d:\d\d)?")


def own_header(zones: Sequence[str]) -> str:
    """The first line of a table with a column a zone."""
    names = ["'" + zone if is_formula(zone) else zone for zone in zones]
    always = not _speak_for_themselves(zones)
    return ",".join(["time", *(quoted(name, always=always) for name in names)]) + "\n"


def quoted(cell: str, *, always: bool = False) -> str:
    """A cell of CSV."""
    return '"' + cell.replace('"', '""') + '"' if always or re.search('[,;\t"\r\n]', cell) else cell


def recognise_own(table: Table, text: str, head: list[list[str]]) -> list[list[str]]:
    """The first rows, with the names marked as only names if the header's quotes say so."""
    times = [_TIME.fullmatch(row[0]) if row else None for row in head[1:]]
    steps = {(int(time[1]) - row) % 60 if time else None for row, time in enumerate(times)}
    table.is_own = text.startswith("time,") and len(steps) == 1 and None not in steps
    if not table.is_own:
        return head
    names = head[0][1:]
    table.holds_zones = text.startswith(",".join(["time", *(quoted(name, always=True) for name in names)]))
    if table.holds_zones:
        names = ["'" + n if not is_marked(n) and (is_hazard(n) or is_telling(n)) else n for n in names]
    return [["time", *names], *head[1:]]


def _speak_for_themselves(zones: Sequence[str]) -> bool:
    """Whether all names say nothing, or all say people in the same words, as `S6_PIR` and `S7_PIR` do."""
    names = [zone for zone in zones if not is_formula(zone)]
    if any(map(is_hazard, names)) or find_sides(names).pairs:
        return False
    if not any(map(is_telling, names)) or list(zones) == [NO_ZONE]:
        return True
    wordings = {frozenset(words(name)) - set(place_words(name)) for name in names}
    return len(wordings) == 1 and all(
        kind(name) in (Kind.COUNT, Kind.PRESENCE)
        and not find_sides([name]).lone
        and role_name(name) not in ("person", "occupant")
        and (len(zones) == 1 or not is_general(name))
        for name in names
    )
