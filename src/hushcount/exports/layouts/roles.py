"""Which columns name the zone or the person and which hold values, and so which layout a table has."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from hushcount.arrays import BoolArray
from hushcount.exports.flow_names import NO_ZONE, find_sides, says_flow
from hushcount.exports.hints import LIST_ROLES, listed
from hushcount.exports.layouts.columns import (
    column_kind,
    is_aside,
    is_serial,
    is_text,
    may_be_count,
    numbers_of,
    recurs,
)
from hushcount.exports.layouts.keys import Search, find_keys, varies_within
from hushcount.exports.layouts.offers import count_choices, trace_choices
from hushcount.exports.layouts.status import blank_unsound, find_statuses
from hushcount.exports.names import (
    IN_WORDS,
    OUT_WORDS,
    OUTSIDE_WORDS,
    TOTAL_WORDS,
    VALUE_NAMES,
    Kind,
    fold,
    is_general,
    is_identity,
    is_site,
    kind,
    names_people,
    role_name,
)
from hushcount.exports.names import ROLE_NAMES as NAMES
from hushcount.exports.questions import roles_choice
from hushcount.exports.tables.numbers import is_unknown, parse_numbers
from hushcount.exports.tables.table import Column, Table
from hushcount.exports.times.roles import Roles, find_named
from hushcount.exports.times.rows import Written

Form = Literal["wide", "long", "moves", "stays", "places"]  # places: a column a person
SERIES_ROLES = ("zone", "sensor", "door", "direction")


@dataclass
class Layout:
    """What each column of a table is for."""

    roles: Roles
    spare: list[int]  # the columns without a role
    text: set[int]  # the columns that hold words
    form: Form = "wide"
    keys: list[int] = field(default_factory=list)  # further parts of the zones' names
    rows: BoolArray | None = None  # those that count people, where others measure something else

    @property
    def numeric(self) -> list[int]:
        """The spare columns that hold numbers, or nothing."""
        return [i for i in self.spare if i not in self.text]

    @property
    def values(self) -> list[int]:
        """The columns that may hold readings."""
        return [self.roles[role] for role in ("count", "in", "out") if role in self.roles] or self.numeric

    def give(self, role: str, position: int) -> None:
        """Give a spare column a role."""
        self.roles[role] = position
        self.spare.remove(position)

    def withdraw(self, role: str) -> None:
        """Make the column of a role spare again."""
        self.spare = sorted([*self.spare, self.roles.pop(role)])


def find_layout(table: Table, roles: Roles, timed: set[int], written: Written, *, people: bool) -> Layout:
    """The layout, from the columns' names and what they hold. A table that two layouts fit is asked about."""
    taken = {*timed, *roles.values(), *table.given(*LIST_ROLES)}
    spare = [i for i, c in enumerate(table.columns) if i not in taken and (c.name or (c.labels != "").any())]
    layout = Layout(dict(roles), spare, {i for i in spare if is_text(table.columns[i])})
    times_repeat = len(table) > 1.5 * len(written.stamps.wall_ms)
    _add_named(table, layout, times_repeat)
    if "person" not in layout.roles and people:
        _find_person(table, layout, times_repeat)
    if "person" not in layout.roles and _holds_places(table, layout, times_repeat):
        layout.form = "places"
        return layout
    if "direction" not in layout.roles:
        _find_direction(table, layout)
    is_traces = "person" in layout.roles
    others = layout.spare if is_traces or layout.values != layout.numeric else _but_lone_value(layout)
    statuses = find_statuses(table, others, layout.text, layout.values)
    layout.spare = [i for i in layout.spare if i not in {status.position for status in statuses}]
    table.uses |= {status.position: "status" for status in statuses}
    if is_traces:
        _shape_traces(table, layout, timed)
    else:
        _shape_counts(table, layout, written, people)
    blank_unsound(table, statuses, [layout.roles["zone"]] if is_traces else layout.values)
    return layout


def _but_lone_value(layout: Layout) -> list[int]:
    return [i for i in layout.spare if [i] != layout.numeric]


def _add_named(table: Table, layout: Layout, times_repeat: bool) -> None:
    """A name gives its role only where the rest of the table bears it out: a zone can be called "area"."""
    roles, named = layout.roles, dict[str, int]()
    for role in ("zone", "count", "person", "direction", "sensor"):
        taken = set(range(len(table.columns))) - set(layout.spare) | set(named.values())
        if role not in roles and (found := find_named(table, role, taken)) is not None:
            named[role] = found
    if "count" in named and _is_outdone(table, layout, named["count"]):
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
            name = table.name(named["person"])
            raise table.question(
                f'column "{name}" names people, and column "{table.name(counts[0])}" counts them.',
                [
                    roles_choice("a row is a count", ignore=name),
                    roles_choice("a row says where somebody is", person=name),
                ],
            )
        if not counts and (named["person"] in layout.text or ("zone" in roles and "count" not in named)):
            layout.give("person", named["person"])
    if "count" in named and "person" not in roles and not set(SERIES_ROLES).isdisjoint(roles):
        layout.give("count", named["count"])


def _is_outdone(table: Table, layout: Layout, position: int) -> bool:
    """Whether a name such as `state` or `occupancy (%)` is not that of the counts after all."""
    column = table.columns[position]
    if column_kind(column) is Kind.MEASURE or (position in layout.text and _measured(table, layout)):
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
    if any(column_kind(table.columns[i]) is not Kind.MEASURE for i in _measured(table, layout)) or _totals(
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


def _totals(table: Table, layout: Layout) -> list[int]:
    """Columns such as `mean`, which hold the readings where no other does."""
    return [i for i in layout.numeric if role_name(table.columns[i].name) in TOTAL_WORDS]


def _are_places(column: Column) -> bool:
    is_away = len(column.labels) < 1000 and not OUTSIDE_WORDS.isdisjoint(map(fold, column.labels))
    return is_away and bool(np.isnan(parse_numbers(column).values).all())


def _says_ways(column: Column) -> bool:
    return not (IN_WORDS | OUT_WORDS).isdisjoint(map(fold, column.labels.head(5)))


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
    if _measured(table, layout) or _totals(table, layout) or is_all_unknown or {"count", "in"} & set(roles):
        return False
    places = [set(map(fold, table.columns[i].labels)) for i in words]
    is_shared = [
        bool(own & OUTSIDE_WORDS) or any(own & other - {""} for other in places if other is not own)
        for own in places
    ]
    if words and not {"zone", "sensor"} & set(roles) and not times_repeat and all(is_shared):
        layout.spare = words
        return True
    labels = sorted([*layout.spare, *(roles[role] for role in ("sensor",) if role in roles)])
    each = [roles_choice("each column is a person", person="*")] * (not times_repeat and "zone" not in roles)
    raise table.question(
        f"the columns {listed((c.name for c in table.columns), 20)} hold words or times, and none holds counts.",
        trace_choices(table, roles, labels) + each,
        "Add a column count, or the columns person and zone.",
    )


def _shape_traces(table: Table, layout: Layout, timed: set[int]) -> None:
    roles = layout.roles
    if "zone" not in roles:
        person = table.name(roles["person"])
        raise table.question(
            f'column "{person}" names people, but no column says where they are.',
            [
                *trace_choices(table, roles, layout.spare),
                roles_choice("it makes no difference", ignore=person),
            ],
            "Add a column zone.",
        )
    time, is_given = table.name(roles["time"]), "time" in table.hints.columns
    moves = roles_choice("a row is a move, with one for leaving too", time=time)
    ends = sorted(timed - {*roles.values(), *table.given("ignore")})
    if "end" not in roles and not is_given:
        if ends and role_name(time) not in NAMES["time"]:
            stays = roles_choice("a row is a stay", start=time, end=table.name(ends[0]))
            raise table.question("it has two times a row.", [stays, moves])
        if lengths := [c.name for c in table.columns if role_name(c.name) == "duration"]:
            raise table.question(f'its stays have a "{lengths[0]}" and no end.', [moves], "Add a column end.")
    layout.form = "stays" if "end" in roles else "moves"
    layout.keys = sorted([*table.given("site"), *_sites_of_places(table, layout)])


def _sites_of_places(table: Table, layout: Layout) -> list[int]:
    """The columns such as `floor` that tell apart places of one name."""
    zone, person = (table.columns[layout.roles[role]] for role in ("zone", "person"))
    if not (sites := [i for i in layout.spare if is_site(table.name(i))]):
        return []
    inside = (~is_unknown(zone.labels) & [fold(label) not in OUTSIDE_WORDS for label in zone.labels])[
        zone.codes
    ]
    sites = [i for i in sites if varies_within(zone.codes[inside], table.columns[i].codes[inside])]
    for i in sites:
        if not varies_within(person.codes, table.columns[i].codes):
            raise table.question(
                f'column "{table.name(i)}" tells apart places of one name, but never changes for a person.',
                [
                    roles_choice("it says where the place is", site=table.name(i)),
                    roles_choice("it says where the person belongs", ignore=table.name(i)),
                ],
            )
    return sites


def _shape_counts(table: Table, layout: Layout, written: Written, people: bool) -> None:
    roles = layout.roles
    if not set(SERIES_ROLES).isdisjoint(roles):
        _pick_values(table, layout, people)
    is_flow = bool(
        {"in", "direction"} & set(roles) or find_sides([table.name(i) for i in layout.values]).pairs
    )
    if "door" in roles and not is_flow:
        raise table.error(
            "a door has entries and exits, and no columns hold them. Leave out the door's role."
        )
    if people and "count" in roles and not set(SERIES_ROLES).isdisjoint(roles):
        layout.rows = _rows_of_people(table, layout)
    if (
        "sensor" in roles
        and is_flow
        and ("zone" in roles or role_name(table.name(roles["sensor"])) in NAMES["door"])
    ):
        roles["door"] = roles.pop("sensor")
    elif "sensor" in roles and (is_flow or "zone" in roles):
        layout.withdraw("sensor")
        if not is_flow and table.given("zone") == [find_named(table, "zone", set())]:
            layout.spare = [
                i for i in layout.spare if i != find_named(table, "sensor", set())
            ]  # said to be one
    values = [
        i for i in layout.values if i in roles.values() or not is_aside(table.columns[i])
    ] or layout.values
    counts = [i for i in values if column_kind(table.columns[i]) is Kind.COUNT]
    zones = counts or [i for i in values if column_kind(table.columns[i]) is not Kind.MEASURE] or values
    search = Search(
        [roles[role] for role in SERIES_ROLES if role in roles],
        [i for i in layout.spare if [i] != zones and i not in counts],
        layout.text,
        zones,
        next(iter(zones), None),
        layout.rows,
        is_flow,
    )
    has_series = not people or any(column_kind(table.columns[i]) is not Kind.MEASURE for i in values)
    layout.keys = find_keys(
        table,
        written,
        search if has_series and not (table.is_own and not layout.text) else replace(search, candidates=()),
    )
    layout.spare = [i for i in layout.spare if i not in layout.keys]
    if layout.keys and set(SERIES_ROLES).isdisjoint(roles):
        _pick_values(table, layout, people)
    layout.form = "long" if layout.keys or not set(SERIES_ROLES).isdisjoint(roles) else "wide"


def _pick_values(table: Table, layout: Layout, people: bool) -> None:
    """Among the numbers of a long table, those that count people. Without one such column, each is a zone."""
    roles = layout.roles
    if {"count", "in", "out"} & set(roles):
        return
    numeric = [i for i in layout.numeric if not is_aside(table.columns[i])] or _totals(table, layout)
    pairs = find_sides([table.name(i) for i in numeric]).pairs if people else []
    flows = [numeric[side] for _, *sides in pairs for side in sides]
    rest = [i for i in numeric if i not in flows and not (people and says_flow(table.name(i)))]
    rest = [i for i in rest if len(rest) == 1 or not is_serial(table.columns[i])]
    best = _likeliest(table, rest) if people else rest
    named = [role for role in ("zone", "sensor") if role in roles]
    if pairs and not any(column_kind(table.columns[i]) is Kind.COUNT for i in rest):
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
    if {"zone", "sensor", "direction"} & set(roles):
        choices = count_choices(table, best + [i for i in numeric if i not in best], people=people)
        if len(best) > 1 and named and named[0] not in table.hints.columns:
            choices.append(roles_choice("each of them is a zone", site=table.name(roles[named[0]])))
        if people and all(column_kind(table.columns[i]) is not Kind.COUNT for i in numeric):
            choices += trace_choices(table, roles, layout.spare) if "zone" in roles else []
        what = "counts people" if people else "holds the readings"
        raise table.question(
            f"cannot tell which of the columns {listed(map(table.name, numeric or layout.spare))} {what}.",
            choices,
            "Call that column count.",
        )


def _likeliest(table: Table, numeric: list[int]) -> list[int]:
    """The columns whose names say most that they count people. `pir` and `error_count` do not outweigh `n`."""
    kinds = {i: column_kind(table.columns[i]) for i in numeric}
    plain = [i for i in numeric if kinds[i] in (Kind.PLAIN, Kind.ASIDE)]
    said = [i for i in numeric if kinds[i] is Kind.COUNT]
    if any(names_people(table.name(i)) or is_general(table.name(i)) for i in said):
        return said
    if said := said or [i for i in numeric if kinds[i] is Kind.PRESENCE]:
        return said + [
            i for i in plain if may_be_count("", own := numbers_of(table.columns[i])) and own.max() > 1
        ]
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
