"""The columns of a table of counts or other readings."""

import numpy as np

from hushcount.arrays import BoolArray
from hushcount.exports.flow_names import NO_ZONE, find_sides, says_flow
from hushcount.exports.hints import listed
from hushcount.exports.layouts.columns import FEW_PEOPLE, column_kind, is_aside, is_serial
from hushcount.exports.layouts.keys import Search, find_keys
from hushcount.exports.layouts.layout import SERIES_ROLES, Layout, totals
from hushcount.exports.names import (
    IN_WORDS,
    OUT_WORDS,
    VALUE_NAMES,
    Kind,
    fold,
    is_general,
    is_site,
    kind,
    names_people,
    role_name,
)
from hushcount.exports.names import ROLE_NAMES as NAMES
from hushcount.exports.tables.numbers import parse_numbers
from hushcount.exports.tables.table import Column, Table
from hushcount.exports.times.roles import find_named
from hushcount.exports.times.rows import Written
from hushcount.exports.unsure import unsure

_CROWD = 100  # people, below which any zone falls at some time


def shape_counts(table: Table, layout: Layout, written: Written, people: bool) -> None:
    """Settle which columns hold the values of a table of numbers, and which name its zones."""
    roles = layout.roles
    if not set(SERIES_ROLES).isdisjoint(roles):
        _pick_values(table, layout, people)
    is_flow = bool(
        {"in", "direction"} & set(roles) or find_sides([table.name(i) for i in layout.values]).pairs
    )
    if "door" in roles and not is_flow:
        raise table.error("a door has entries and exits, and no columns hold them. Leave out that role.")
    if people and "count" in roles and not set(SERIES_ROLES).isdisjoint(roles):
        layout.rows = _rows_of_people(table, layout)
    if (
        "sensor" in roles
        and is_flow
        and ("zone" in roles or role_name(table.name(roles["sensor"])) in NAMES["door"])
    ):
        roles["door"] = roles.pop("sensor")
    elif "sensor" in roles and (is_flow or "zone" in roles):
        sensor = roles["sensor"]
        layout.withdraw("sensor")
        if not is_flow and table.given("zone") == [find_named(table, "zone", set())]:
            layout.spare.remove(sensor)  # the user says that its rows are one zone
    values = [
        i for i in layout.values if i in roles.values() or not is_aside(table.columns[i])
    ] or layout.values
    counts = [i for i in values if column_kind(table.columns[i]) is Kind.COUNT]
    zones = counts or [i for i in values if column_kind(table.columns[i]) is not Kind.MEASURE] or values
    has_series = not people or any(column_kind(table.columns[i]) is not Kind.MEASURE for i in values)
    may_have_keys = has_series and not (table.is_own and not layout.text)
    candidates = [i for i in layout.spare if may_have_keys and [i] != zones and i not in counts]
    layout.keys = find_keys(table, written, layout, Search(candidates, zones, is_flow))
    layout.spare = [i for i in layout.spare if i not in layout.keys]
    if layout.keys and set(SERIES_ROLES).isdisjoint(roles):
        _pick_values(table, layout, people)
    layout.form = "long" if layout.keys or not set(SERIES_ROLES).isdisjoint(roles) else "wide"


def _pick_values(table: Table, layout: Layout, people: bool) -> None:
    """Among the numbers of a long table, those that count people. Without one such column, each is a zone."""
    roles = layout.roles
    if {"count", "in", "out"} & set(roles):
        return
    named = [role for role in ("zone", "sensor") if role in roles]
    may_be_zones = [i for i in layout.numeric if not named and role_name(table.name(i)) in ("max", "min")]
    numeric = [i for i in layout.numeric if not is_aside(table.columns[i]) or i in may_be_zones]
    numeric = numeric or totals(table, layout)
    pairs = find_sides([table.name(i) for i in numeric]).pairs if people else []
    flows = [numeric[side] for _, *sides in pairs for side in sides]
    rest = [i for i in numeric if i not in flows and not (people and says_flow(table.name(i)))]
    rest = [i for i in rest if len(rest) == 1 or not is_serial(table.columns[i])]
    best = _likeliest(table, rest) if people else rest
    if pairs and not any(
        column_kind(table.columns[i]) is Kind.COUNT and table.columns[i].sample() for i in rest
    ):
        if len(pairs) == 1 and (named or pairs[0][0] == NO_ZONE):
            layout.give("in", flows[0])
            layout.give("out", flows[1])
            return
    elif len(best) == 1 and (named or len(rest) == 1 or is_general(table.name(best[0]))):
        layout.give("count", best[0])
        return
    for role in named:
        if len(table.columns[roles[role]].labels) == 1 and role not in table.hints.columns:
            layout.withdraw(role)
    if (
        "direction" in roles
        and not table.given("direction")
        and not _says_ways(table.columns[roles["direction"]])
    ):
        layout.withdraw("direction")  # that of the wind, perhaps
    if not people and "direction" not in roles:  # each quantity of each zone is a series
        return
    if {"zone", "sensor", "direction"} & set(roles):
        unlikely = {i for i in best if not _may_count(table.columns[i], FEW_PEOPLE)}
        if likely := [i for i in best if i not in unlikely or kind(table.name(i)) is not Kind.PLAIN]:
            raise unsure(table, "cannot tell which column counts people.", likely, ["count", "site"])
        raise unsure(table, "none of its columns looks like a head count.", [], ["count", "person", "zone"])


def _may_count(column: Column, low: float) -> bool:
    """Whether it rises above 1, and falls below `low`; or lower still, if it has fractions."""
    values = parse_numbers(column).values
    values = values[np.isfinite(values)]
    return values.max(initial=0) > 1 and -1 < values.min() < (FEW_PEOPLE if (values % 1).any() else low)


def _says_ways(column: Column) -> bool:
    return not (IN_WORDS | OUT_WORDS).isdisjoint(map(fold, column.labels.head(5)))


def _likeliest(table: Table, numeric: list[int]) -> list[int]:
    """The columns whose names say most that they count people. `pir` and `error_count` do not outweigh `n`."""
    kinds = {i: column_kind(table.columns[i]) for i in numeric}
    plain = [i for i in numeric if kinds[i] in (Kind.PLAIN, Kind.ASIDE)]
    said = [i for i in numeric if kinds[i] is Kind.COUNT]
    if any(names_people(table.name(i)) or is_general(table.name(i)) for i in said):
        return said
    if said := said or [i for i in numeric if kinds[i] is Kind.PRESENCE]:
        return said + [i for i in plain if _may_count(table.columns[i], _CROWD)]
    return plain


def _rows_of_people(table: Table, layout: Layout) -> BoolArray | None:
    """Where a further column says what each row measures, the rows that do not measure something else."""
    if counts_people(table.columns[layout.roles["count"]]):
        return None
    sensor = [layout.roles["sensor"]] if {"zone", "sensor"} <= set(layout.roles) else []
    units = [i for i in layout.spare if role_name(table.columns[i].name) in ("unit", "units")]
    words = [i for i in layout.spare if i in layout.text and not is_aside(table.columns[i])]
    keep = None
    for i in sorted({*words, *units, *sensor}):
        column = table.columns[i]
        if len(column.labels) < 1000 and not is_site(column.name) and kind(column.name) is not Kind.MEASURE:
            is_other = np.array([kind(label) is Kind.MEASURE for label in column.labels])
            if is_other.any():
                table.note(
                    f'Left out the rows whose "{column.name}" is {listed(column.labels.filter(is_other))}.'
                )
                table.uses[i] = "what a row measures"
                keep = ~is_other[column.codes] & (True if keep is None else keep)
    return keep


def counts_people(column: Column) -> bool:
    """Whether the name of a column of values says that all of them are people."""
    return role_name(column.name) not in VALUE_NAMES and kind(column.name) in (Kind.COUNT, Kind.PRESENCE)
