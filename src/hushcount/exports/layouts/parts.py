"""From tables to what each says of its zones or people."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hushcount.exports.hints import listed
from hushcount.exports.layouts.choice import check_names, choose
from hushcount.exports.layouts.doors import find_doors
from hushcount.exports.layouts.flows import read_flows
from hushcount.exports.layouts.grid import Strip
from hushcount.exports.layouts.roles import Layout, find_layout
from hushcount.exports.layouts.series import read_series
from hushcount.exports.layouts.traces import read_places
from hushcount.exports.layouts.tracks import find_tracks
from hushcount.exports.names import role_name
from hushcount.exports.tables.numbers import check_decimal
from hushcount.exports.tables.table import Table
from hushcount.exports.times.instants import Times, find_zone, to_instants
from hushcount.exports.times.roles import Roles, find_time_roles
from hushcount.exports.times.rows import Written, drop_untimed, read_written
from hushcount.exports.times.undated import lay_days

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


def read_parts(tables: Sequence[Table], *, people: bool) -> tuple[list[Part], str | None]:
    """A part a table, and the time zone of all. Without `people`, the values are other readings."""
    for table in tables:
        if not len(table):
            raise table.error("it has no rows of data. Export it again.")
    found = [(table, *find_time_roles(table)) for table in tables]
    days = lay_days([(table, roles) for table, roles, _ in found if "day" in roles and "date" not in roles])
    written = [drop_untimed(t, roles, read_written(t, roles, "time", days)) for t, roles, _ in found]
    timezone = find_zone(
        [(t, t.columns[roles["time"]], w) for (t, roles, _), w in zip(found, written, strict=True)]
    )
    parts = []
    for (table, roles, timed), own in zip(found, written, strict=True):
        layout = find_layout(table, roles, timed, times_repeat=len(table) > 1.5 * len(own.stamps.wall_ms))
        times = _instants(table, layout.roles, "time", own)
        if np.isnan(times.ms[times.codes[:100_000]]).all():
            raise table.error(f"none of its times exists in {timezone}. Check --timezone.")
        table.facts |= {"rows": len(table), "layout": _FORMS[layout.form]}
        table.facts["columns"] = {role: table.columns[i].name for role, i in layout.roles.items()}
        if layout.form in ("wide", "long"):
            parts.append(Part(table, _read_numbers(table, layout, times, timezone, people)))
        else:
            is_stays = layout.form == "stays"
            ends = (
                _instants(table, layout.roles, "end", read_written(table, roles, "end", days))
                if is_stays
                else None
            )
            zones, strips = read_places(table, layout, times, ends)
            parts.append(Part(table, strips, zones))
        table.columns = []  # the strips are far smaller
    return parts, timezone


def _instants(table: Table, roles: Roles, role: str, written: Written) -> Times:
    keys = ("person",) if "person" in roles else ("zone", "sensor", "direction")
    series = [table.columns[roles[key]] for key in keys if key in roles]
    return to_instants(table, table.columns[roles[role]], written, series)


def _read_numbers(
    table: Table, layout: Layout, times: Times, timezone: str | None, people: bool
) -> list[Strip]:
    tracks = find_tracks(table, layout)
    tracks = choose(table, find_doors(table, layout, times, tracks) if people else tracks, people=people)
    tracks = [track for track in tracks if track.rows is None or len(times.of(track.rows[:1000])[0])]
    if not tracks:
        return []
    if layout.form == "wide" and layout.text and not table.hints.zones:
        table.warn(
            f"Left out {listed(table.columns[i].name for i in layout.text)}: words, where numbers are due."
        )
    check_decimal(table, list(dict.fromkeys(track.column for track in tracks)))
    if tracks[0].sign:
        table.facts["layout"] = "door flows"
        return read_flows(table, times, tracks, timezone)
    check_names(table, tracks)
    is_history = role_name(table.columns[layout.roles["time"]].name) in ("last changed", "last updated")
    return read_series(table, times, tracks, people=people, logs_changes=is_history)
