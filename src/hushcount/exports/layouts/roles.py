"""Which columns name the zone or the person and which hold values, and so which layout a table has."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hushcount.exports.hints import listed, option
from hushcount.exports.names import IN_WORDS, OUT_WORDS, OUTSIDE_WORDS, Kind, fold, kind, role_name
from hushcount.exports.names import ROLE_NAMES as NAMES
from hushcount.exports.tables.numbers import parse_numbers
from hushcount.exports.tables.table import Column, Table
from hushcount.exports.times.roles import Roles, find_named

Form = Literal["wide", "long", "moves", "stays", "places"]  # places: a column a person


@dataclass(frozen=True)
class Layout:
    """What each column of a table is for."""

    form: Form
    roles: Roles
    numeric: list[int]  # the columns without a role that hold numbers, or nothing
    text: list[int]  # and those that hold words


def find_layout(table: Table, time_roles: Roles, timed: set[int], times_repeat: bool) -> Layout:
    """The layout, from the columns' names and what they hold. A table that two layouts fit is refused."""
    roles = dict(time_roles)
    free = [i for i in range(len(table.columns)) if i not in timed and i not in roles.values()]
    free = [i for i in free if table.columns[i].name or (table.columns[i].labels != "").any()]
    text = {i for i in free if _is_text(table.columns[i])}
    named: Roles = {}
    for role in ("zone", "count", "person", "direction", "sensor", "status"):
        taken = set(range(len(table.columns))) - set(free) | set(named.values())
        if role not in roles and (found := find_named(table, role, taken)) is not None:
            named[role] = found
    if "count" in named and column_kind(table.columns[named["count"]]) is Kind.MEASURE:
        del named["count"]  # as "occupancy (%)"
    _add_named(table, roles, named, text, times_repeat)
    rest = [i for i in free if i not in roles.values()]
    numeric = [i for i in rest if i not in text]
    words = [i for i in rest if i in text and not is_aside(table.columns[i])]
    if "person" in roles:
        return Layout(_trace_form(table, roles, timed, words), roles, numeric, words)
    if table.hints.columns.get("person") == "*" and rest:
        return Layout("places", roles, [], rest)
    has_numbers = any(not is_aside(table.columns[i]) and table.columns[i].sample() for i in numeric)
    is_all_unknown = bool(numeric) and not words and "zone" not in roles
    if not (has_numbers or is_all_unknown or {"count", "in"} & set(roles)):
        _check_places(table, roles, words, times_repeat)
        return Layout("places", roles, [], words)
    if "zone" not in roles and "direction" not in roles:
        _find_zone(table, roles, numeric, words, times_repeat)
    words = [i for i in words if i not in roles.values()]
    return Layout("long" if {"zone", "direction", "sensor"} & set(roles) else "wide", roles, numeric, words)


def _add_named(table: Table, roles: Roles, named: Roles, text: set[int], times_repeat: bool) -> None:
    """A name gives its role only where the rest of the table bears it out: a zone can be called "area"."""
    has_values = {"count", "person", "in"} & {*roles, *named}
    if "sensor" in named and 2 < len(table) == len(table.columns[named["sensor"]].labels):
        del named["sensor"]  # a name for each row is the row's own
    for role in ("zone", "direction", "sensor"):
        if role in named and (named[role] in text or times_repeat or (has_values and role == "zone")):
            roles[role] = named[role]
    if "status" in named and named["status"] in text:
        roles["status"] = named["status"]
    if "person" in named and (named["person"] in text or ("zone" in roles and "count" not in named)):
        roles["person"] = named["person"]
    elif "count" in named and {"zone", "direction", "sensor"} & set(roles):
        roles["count"] = named["count"]
    if "sensor" in named and "zone" in roles and not {"count", "person", "in"} & set(roles):
        others = set(range(len(table.columns))) - {*roles.values(), named["sensor"]} - text
        if all(is_aside(table.columns[i]) for i in others):  # time, name, room
            roles.pop("sensor", None)
            roles["person"] = named["sensor"]


def _trace_form(table: Table, roles: Roles, timed: set[int], words: list[int]) -> Form:
    if "zone" not in roles:
        example = table.columns[words[0]].name if words else "NAME"
        raise table.error(
            f'column "{table.columns[roles["person"]].name}" names people, but no column says where they are. '
            f"Add a column zone, or name it, as in {option('--column', f'zone={example}')}"
        )
    time = table.columns[roles["time"]].name
    spare = sorted(timed - set(roles.values()))
    if (
        spare
        and "end" not in roles
        and role_name(time) not in NAMES["time"]
        and "time" not in table.hints.columns
    ):
        end = option("--column", f"end={table.columns[spare[0]].name}")
        raise table.error(
            f"it has two times a row. For stays with a start and an end, pass {option('--column', f'start={time}')} "
            f"{end}. For moves, pass {option('--column', f'time={time}')}"
        )
    if "end" in roles:
        return "stays"
    for i, column in enumerate(table.columns):
        ways = set(map(fold, column.labels.head(5)))
        if i not in (roles["zone"], roles["person"]) and ways & OUT_WORDS and ways <= IN_WORDS | OUT_WORDS:
            roles["direction"] = i
        if role_name(column.name) == "duration" and "time" not in table.hints.columns:
            raise table.error(
                f'its stays have a "{column.name}" and no end. Add a column end. If the rows are moves, with one '
                f"for leaving too, pass {option('--column', f'time={time}')}"
            )
    return "moves"


def _check_places(table: Table, roles: Roles, words: list[int], times_repeat: bool) -> None:
    """Columns of words alone are a column a person if they have places in common."""
    places = [set(map(fold, table.columns[i].labels)) for i in words]
    is_shared = [
        bool(own & OUTSIDE_WORDS) or any(own & other - {""} for other in places if other is not own)
        for own in places
    ]
    if words and not {"zone", "sensor"} & set(roles) and not times_repeat and all(is_shared):
        return
    names = [table.columns[i].name for i in (roles.get("sensor"), *words, roles.get("zone")) if i is not None]
    if len(names) < 2:
        raise table.error(
            f"it has no column of counts, and no columns of people and zones, among "
            f"{listed((c.name for c in table.columns), 20)}. Add the missing one, or name it with --column."
        )
    pair = f"{option('--column', f'person={names[0]}')} {option('--column', f'zone={names[-1]}')}"
    raise table.error(
        f"the columns {listed(names)} hold words, and none holds counts. If a row is a move, name them, as in "
        f"{pair}. If each column is a person, pass --column 'person=*'"
    )


def _find_zone(table: Table, roles: Roles, numeric: list[int], words: list[int], times_repeat: bool) -> None:
    """A column of words beside a single column of values may name the zones, whatever it is called."""
    varied = [i for i in words if len(table.columns[i].labels) > 1]
    values = [i for i in numeric if not is_aside(table.columns[i])]
    if "sensor" in roles or not varied or table.hints.zones or ("count" not in roles and len(values) != 1):
        return
    if times_repeat and len(varied) == 1:
        roles["zone"] = varied[0]
        return
    name, count = table.columns[varied[0]].name, table.columns[roles.get("count", (values or [0])[0])].name
    raise table.error(
        f'column "{name}" holds words. If they name the zone of each row, pass {option("--column", f"zone={name}")}. '
        f"If all rows are of one zone, pass {option('--zone', count)}"
    )


def _is_text(column: Column) -> bool:
    """Whether most cells that hold anything hold words."""
    sample = column if len(column.labels) < 1000 else column.take(np.arange(0, len(column.codes), 7)[:5000])
    numbers = parse_numbers(sample)
    if not numbers.is_text.any():
        return False
    if not OUTSIDE_WORDS.isdisjoint(map(fold, sample.labels.filter(numbers.is_text))):
        return True
    codes = sample.codes[:: max(1, len(sample.codes) // 9973)]
    return bool(numbers.is_text[codes].sum() > (~np.isnan(numbers.values))[codes].sum())


def column_kind(column: Column) -> Kind:
    """What a column's name and unit promise."""
    return kind(f"{column.name} {column.unit}")


def is_aside(column: Column) -> bool:
    """Whether a column only numbers, dates or remarks on its row."""
    calendar = NAMES["day"] + NAMES["weekday"] + NAMES["holiday"] + ("hour",)
    return kind(column.name) is Kind.ASIDE or role_name(column.name) in calendar
