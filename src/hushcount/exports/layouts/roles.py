"""Which columns name the zone or the person and which hold values, and so which layout a table has."""

import numpy as np

from hushcount.exports.flow_names import says_flow
from hushcount.exports.hints import LIST_ROLES
from hushcount.exports.layouts.columns import column_kind, is_aside, is_text, recurs
from hushcount.exports.layouts.count_roles import shape_counts
from hushcount.exports.layouts.layout import SERIES_ROLES, Layout, totals
from hushcount.exports.layouts.status import blank_unsound, find_statuses
from hushcount.exports.layouts.trace_roles import shape_traces
from hushcount.exports.names import (
    IN_WORDS,
    OUT_WORDS,
    OUTSIDE_WORDS,
    Kind,
    fold,
    is_general,
    is_identity,
    is_site,
    names_people,
)
from hushcount.exports.tables.numbers import parse_numbers
from hushcount.exports.tables.table import Column, Table
from hushcount.exports.times.roles import Roles, find_named
from hushcount.exports.times.rows import Written
from hushcount.exports.unsure import unsure


def find_layout(table: Table, roles: Roles, timed: set[int], written: Written, *, people: bool) -> Layout:
    """The layout, from the columns' names and what they hold. A table that two layouts fit is asked about."""
    taken = {*timed, *roles.values(), *table.given(*LIST_ROLES)}
    spare = [i for i, c in enumerate(table.columns) if i not in taken and (c.name or (c.labels != "").any())]
    layout = Layout(dict(roles), spare, {i for i in spare if is_text(table.columns[i])})
    table.roles = layout.roles
    times_repeat = len(table) > 1.5 * len(written.stamps.wall_ms)
    _add_named(table, layout, times_repeat, people)
    if "person" not in layout.roles and people:
        _find_person(table, layout, times_repeat)
    if "person" not in layout.roles and _holds_places(table, layout, times_repeat):
        layout.form = "places"
        return layout
    if "direction" not in layout.roles:
        _find_direction(table, layout)
    is_traces = "person" in layout.roles
    lone = (
        layout.values if len(layout.values) == 1 and not is_traces else []
    )  # it is no status, whatever its name
    others = [i for i in layout.spare if i not in lone]
    statuses = find_statuses(table, others, layout.text, layout.values)
    layout.spare = [i for i in layout.spare if i not in {status.position for status in statuses}]
    table.uses |= {status.position: "status" for status in statuses}
    if is_traces:
        shape_traces(table, layout, timed)
    else:
        shape_counts(table, layout, written, people)
    blank_unsound(table, statuses, [layout.roles["zone"]] if is_traces else layout.values)
    return layout


def _add_named(table: Table, layout: Layout, times_repeat: bool, people: bool) -> None:
    """A name gives its role only where the rest of the table bears it out: a zone can be called "area"."""
    roles, named = layout.roles, dict[str, int]()
    for role in ("zone", "count", "person", "direction", "sensor"):
        taken = set(range(len(table.columns))) - set(layout.spare) | set(named.values())
        if role not in roles and (found := find_named(table, role, taken)) is not None:
            named[role] = found
    if "count" in named and _is_outdone(table, layout, named["count"], people):
        del named["count"]
    if "sensor" in named and (
        "door" in roles or 2 < len(table) == len(table.columns[named["sensor"]].labels)
    ):
        del named["sensor"]  # a name for each row is the row's own
    has_values = {"count", "person", "in"} & {*roles, *named}
    for role in ("zone", "direction", "sensor"):
        if role in named and (named[role] in layout.text or times_repeat or (has_values and role == "zone")):
            layout.give(role, named[role])
    if "person" in named and not {"count", "in"} & set(roles):
        counts = [
            i for i in layout.numeric if i != named["person"] and column_kind(table.columns[i]) is Kind.COUNT
        ]
        if named["person"] in layout.text and counts and "zone" in roles:
            fault = "one column names people, and another counts them."
            raise unsure(table, fault, [named["person"], counts[0]], ["count", "person"])
        if not counts and (named["person"] in layout.text or ("zone" in roles and "count" not in named)):
            layout.give("person", named["person"])
    if "count" in named and "person" not in roles and not set(SERIES_ROLES).isdisjoint(roles):
        layout.give("count", named["count"])


def _is_outdone(table: Table, layout: Layout, position: int, people: bool) -> bool:
    """Whether a name such as `state` or `occupancy (%)` is not that of the counts after all."""
    column = table.columns[position]
    if column_kind(column) is Kind.MEASURE or (position in layout.text and _measured(table, layout)):
        return True
    if not people and names_people(column.name) and len(_measured(table, layout)) > 1:
        return True
    others = [table.columns[i] for i in layout.numeric if column_kind(table.columns[i]) is Kind.COUNT]
    return not names_people(column.name) and any(
        names_people(other.name) and is_general(other.name) and not says_flow(other.name) for other in others
    )


def _measured(table: Table, layout: Layout) -> list[int]:
    """The spare columns of numbers that are more than bookkeeping."""
    return [i for i in layout.numeric if not is_aside(table.columns[i]) and table.columns[i].sample()]


def _find_person(table: Table, layout: Layout, times_repeat: bool) -> None:
    """Where a row has a place and no count, it says where somebody is."""
    roles = layout.roles
    if (
        {"sensor", "count"} <= set(roles)
        and "zone" not in roles
        and _are_places(table.columns[roles["count"]])
    ):
        roles["person"], roles["zone"] = roles.pop("sensor"), roles.pop("count")  # Home Assistant's persons
    if "zone" not in roles or {"count", "in", "person"} & set(roles):
        return
    if any(column_kind(table.columns[i]) is not Kind.MEASURE for i in _measured(table, layout)) or totals(
        table, layout
    ):
        return
    who = [i for i in layout.spare if is_identity(name := table.name(i)) and not is_site(name)]
    who = [i for i in who if recurs(table.columns[i])]
    if "sensor" in roles and not _measured(table, layout):
        roles["person"] = roles.pop("sensor")
    elif len(who) == 1 and not _measured(table, layout):
        layout.give("person", who[0])
    elif (
        "zone" in table.hints.columns
        and not who
        and not times_repeat
        and recurs(table.columns[roles["zone"]])
    ):
        roles["person"] = table.add_file_column()
        table.note("No column names people, so took the file for one person, and named them after it.")


def _are_places(column: Column) -> bool:
    is_away = len(column.labels) < 1000 and not OUTSIDE_WORDS.isdisjoint(map(fold, column.labels))
    return is_away and bool(np.isnan(parse_numbers(column).values).all())


def _find_direction(table: Table, layout: Layout) -> None:
    for i in layout.spare:
        ways = set(map(fold, table.columns[i].labels.head(5)))
        if (
            ways & OUT_WORDS
            and ways <= IN_WORDS | OUT_WORDS
            and ("person" in layout.roles or ways & IN_WORDS)
        ):
            layout.give("direction", i)
            return


def _holds_places(table: Table, layout: Layout, times_repeat: bool) -> bool:
    """Columns of words alone are a column a person if they have places in common."""
    roles = layout.roles
    if table.hints.named("person") == ["*"] and layout.spare:
        return True
    words = [i for i in layout.spare if i in layout.text and not is_aside(table.columns[i])]
    is_all_unknown = bool(layout.numeric) and not words and "zone" not in roles
    if _measured(table, layout) or totals(table, layout) or is_all_unknown or {"count", "in"} & set(roles):
        return False
    places = [set(map(fold, table.columns[i].labels)) for i in words]
    is_shared = [
        bool(own & OUTSIDE_WORDS) or any(own & other - {""} for other in places if other is not own)
        for own in places
    ]
    if words and not {"zone", "sensor"} & set(roles) and not times_repeat and all(is_shared):
        layout.spare = words
        return True
    ways = ["person", "zone", "file person", *["all people"] * (not times_repeat and "zone" not in roles)]
    raise unsure(table, "its columns hold words or times, and none holds counts.", layout.spare, ways)
