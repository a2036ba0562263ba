"""From tables to what each says of its zones or people."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hushcount.exports.flow_names import find_sides, says_flow
from hushcount.exports.hints import FILE, LIST_ROLES, ROLES, listed
from hushcount.exports.layouts.account import account_for_columns
from hushcount.exports.layouts.choice import choose, numbered
from hushcount.exports.layouts.columns import is_aside
from hushcount.exports.layouts.doors import find_doors
from hushcount.exports.layouts.flows import Counter, read_flows
from hushcount.exports.layouts.grid import Strip
from hushcount.exports.layouts.layout import SERIES_ROLES, Layout
from hushcount.exports.layouts.roles import find_layout
from hushcount.exports.layouts.series import read_series
from hushcount.exports.layouts.traces import read_places
from hushcount.exports.layouts.tracks import Track, find_tracks
from hushcount.exports.names import is_general, is_site, role_name
from hushcount.exports.tables.numbers import check_decimal, with_unit
from hushcount.exports.tables.table import Table
from hushcount.exports.times.instants import Times, find_zone, to_instants
from hushcount.exports.times.roles import find_time_roles
from hushcount.exports.times.rows import Written, drop_untimed, read_written
from hushcount.exports.times.undated import lay_days
from hushcount.exports.unsure import unsure
from hushcount.wording import Option

Way = tuple[str, int]  # the zone of a file that holds one flow, and 1 for in or -1 for out
_FORMS = {
    "wide": "counts, a column a zone",
    "long": "counts, a row a zone and time",
    "moves": "traces, a row a move",
    "stays": "traces, a row a stay",
    "places": "traces, a column a person",
}


@dataclass(frozen=True, eq=False)
class Part:
    """What one table says."""

    table: Table
    strips: list[Strip]
    zones: list[str] | None = None  # of traces, whose strips are people
    site: str = ""  # what columns such as `building` say in every row


def read_parts(tables: Sequence[Table], *, people: bool) -> tuple[list[Part], str | None]:
    """A part a table, and the time zone of all. Without `people`, the values are other readings."""
    for table in tables:
        if not len(table):
            raise table.error("it has no rows of data. Export it again.")
        table.columns = list(map(with_unit, table.columns))
        if FILE in table.hints.named(*ROLES) and FILE not in (column.name for column in table.columns):
            table.add_file_column()
    for name in tables[0].hints.named(*LIST_ROLES):
        if all(table.position(name) is None for table in tables):
            tables[0].find(name)
    found = [(table, *find_time_roles(table)) for table in tables]
    days = lay_days([(table, roles) for table, roles, _ in found if "day" in roles and "date" not in roles])
    written = [drop_untimed(t, roles, read_written(t, roles, "time", days)) for t, roles, _ in found]
    timezone = find_zone(
        [(t, t.columns[roles["time"]], w) for (t, roles, _), w in zip(found, written, strict=True)]
    )
    layouts = [
        find_layout(table, roles, timed, own, people=people)
        for (table, roles, timed), own in zip(found, written, strict=True)
    ]
    ways = _ways_of_files(tables, layouts) if people else {}
    parts, shared = [], list[Counter]()
    for (table, _, timed), own, layout in zip(found, written, layouts, strict=True):
        times = _instants(table, layout, "time", own)
        if np.isnan(times.ms[times.codes[:100_000]]).all():
            raise table.error(f"none of its times exists in {timezone}. Check ", Option("timezone"), ".")
        table.facts |= {"rows": len(table), "layout": _FORMS[layout.form]}
        tracks = []
        if layout.form in ("wide", "long"):
            times = times.without_jitter()
            tracks = _chosen_tracks(table, layout, times, ways.get(table), people)
            if tracks and tracks[0].sign and (table in ways or table.hints.named("door") == [FILE]):
                shared += [(table, times, track) for track in tracks]
            else:
                strips = _read_numbers(table, layout, times, tracks, timezone, people)
                parts.append(Part(table, strips, site=_site(table, layout)))
        else:
            is_stays = layout.form == "stays"
            ends = (
                _instants(table, layout, "end", read_written(table, layout.roles, "end", days))
                if is_stays
                else None
            )
            zones, strips = read_places(table, layout, times, ends)
            parts.append(Part(table, strips, zones))
        account_for_columns(table, layout, tracks, timed)
        if not shared:
            table.columns = []  # the strips are far smaller
    return parts + ([Part(shared[0][0], read_flows(shared, timezone))] if shared else []), timezone


def _instants(table: Table, layout: Layout, role: str, written: Written) -> Times:
    roles = layout.roles
    keys = (
        [roles["person"]]
        if "person" in roles
        else [*(roles[r] for r in SERIES_ROLES if r in roles), *layout.keys]
    )
    return to_instants(table, table.columns[roles[role]], written, [table.columns[i] for i in keys])


def _ways_of_files(tables: Sequence[Table], layouts: Sequence[Layout]) -> dict[Table, Way]:
    """Files that hold the entries and the exits of one place, by their only columns' names or by their own."""
    names = {}
    for table, layout in zip(tables, layouts, strict=True):
        if layout.form in ("wide", "long") and not (
            {"in", "direction"} & set(layout.roles) or table.hints.zones
        ):
            flows = [table.name(i) for i in layout.values if says_flow(table.name(i))]
            names[table] = flows[0] if len(flows) == 1 and not find_sides([table.stem]).lone else table.stem
    files, sides = list(names), find_sides(list(names.values()))
    ways = {
        files[i]: (zone, sign) for zone, *pair in sides.pairs for i, sign in zip(pair, (1, -1), strict=True)
    }
    for table, layout in zip(tables, layouts, strict=True):
        columns = [table.name(i) for i in layout.values]
        is_bare = len(columns) == 1 and is_general(columns[0]) and not says_flow(columns[0])
        is_lone = table in names and table not in ways and not table.is_own
        if is_bare and is_lone and says_flow(table.stem, bare=False):
            fault = "by its name it holds a flow in one direction. If so, give the file of the other too."
            raise unsure(table, fault, layout.values, ["all zones"])
    return ways


def _chosen_tracks(table: Table, layout: Layout, times: Times, way: Way | None, people: bool) -> list[Track]:
    tracks = find_tracks(table, layout)
    if (
        people
        and not table.holds_zones
        and (way is None or find_sides([track.name for track in tracks]).pairs)
    ):
        tracks = find_doors(table, layout, tracks)
    tracks = choose(table, times, tracks, people=people)
    if way is not None and not any(track.sign for track in tracks):
        table.note(f"By its name, took it for the {'entries' if way[1] > 0 else 'exits'} of a door counter.")
        tracks = [
            replace(t, name=way[0] if is_general(t.name) or says_flow(t.name) else t.name, sign=way[1])
            for t in tracks
        ]
    tracks = [track for track in tracks if track.rows is None or len(times.of(track.rows[:1000])[0])]
    if tracks:
        check_decimal(table, list(dict.fromkeys(track.column for track in tracks)))
        table.facts["layout"] = "door flows" if tracks[0].sign else table.facts["layout"]
    words = [table.name(i) for i in layout.spare if i in layout.text and not is_aside(table.columns[i])]
    if layout.form == "wide" and words and not table.hints.zones:
        table.warn(f"Left out {listed(words)}: words, where numbers are due.")
    return tracks


def _read_numbers(
    table: Table, layout: Layout, times: Times, tracks: list[Track], timezone: str | None, people: bool
) -> list[Strip]:
    if not tracks:
        return []
    if tracks[0].sign:
        return read_flows([(table, times, track) for track in tracks], timezone)
    is_history = role_name(table.columns[layout.roles["time"]].name) in ("last changed", "last updated")
    return read_series(table, times, numbered(table, tracks), people=people, logs_changes=is_history)


def _site(table: Table, layout: Layout) -> str:
    columns = [table.columns[i] for i in layout.spare]
    return " ".join(c.labels[0] for c in columns if len(c.labels) == 1 and is_site(c.name))
