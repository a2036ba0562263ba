"""Finding the flows in and out of each zone among a table's tracks."""

from dataclasses import replace

import numpy as np

from hushcount.exports.flow_names import are_plain_flows, find_sides, flow_place, says_flow
from hushcount.exports.hints import listed
from hushcount.exports.layouts.columns import ENOUGH_ROWS
from hushcount.exports.layouts.layout import Layout
from hushcount.exports.layouts.tracks import Track
from hushcount.exports.names import IN_WORDS, OUT_WORDS, Kind, fold, kind, words
from hushcount.exports.questions import Choice
from hushcount.exports.tables.table import Column, Table
from hushcount.exports.unsure import unsure
from hushcount.wording import Message, Option


def find_doors(table: Table, layout: Layout, tracks: list[Track]) -> list[Track]:
    """The tracks, with each flow signed and named after its zone. `flows` checks that the values bear it out."""
    if "direction" in layout.roles:
        return _by_column(table, table.columns[layout.roles["direction"]], tracks)
    if any(track.sign for track in tracks):
        return tracks
    names = list(dict.fromkeys(track.name for track in tracks))  # each door of a zone has a track
    sides = find_sides(names)
    ways = {
        names[i]: (zone, sign) for zone, *pair in sides.pairs for i, sign in zip(pair, (1, -1), strict=True)
    }
    lone = {names[i]: sign for i, sign in sides.lone.items()}
    are_opposite = len(set(lone.values())) == 2 and (
        all(kind(name) is Kind.COUNT for name in lone) or len(table) >= ENOUGH_ROWS
    )
    lone = {name: sign for name, sign in lone.items() if are_opposite or says_flow(name)}
    if not (ways or lone) or not ways.keys().isdisjoint(table.hints.zones):
        return tracks
    flows = [track for track in tracks if _is_flow(track) or track.name in ways]
    others = [track for track in tracks if track.name not in ways]
    counts = [t for t in others if kind(t.heading) is Kind.COUNT and t not in flows and t.column.sample()]
    # `Check in` beside `Lobby people` may be another room. `Lobby in` and `entries` are not.
    places = {(), *(flow_place(track.name) for track in counts)}
    if counts and (len(places) == 1 or all(says_flow(t.name) or flow_place(t.name) in places for t in flows)):
        table.note(f"Left out the flows {listed(track.name for track in flows)}, as there are counts too.")
        table.left_out |= {track.position: "a flow, where there is a count too" for track in flows}
        return [track for track in tracks if track not in flows]
    rooms = counts or [track for track in others if _may_be_room(track, flows)]
    if (wanted := table.hints.zones) and (not ways or any({"*", t.name} & {*wanted} for t in rooms)):
        return tracks
    if not wanted and (rooms or not ways):
        cause = "ways through a door, or rooms" if ways else "a flow in one direction, which gives no count"
        fault = f"{listed((track.name for track in flows), 3)} may be {cause}."
        table.uses |= {track.position: "head counts" for track in rooms}
        raise unsure(table, fault, [track.position for track in flows], ["zones", "all zones", "in", "out"])
    if others:
        table.note(f"Read the flows, and left out {listed(track.name for track in others)}.")
        table.left_out |= {track.position: "neither the entries nor the exits of a pair" for track in others}
    return [
        replace(track, name=ways[track.name][0], sign=ways[track.name][1], is_vouched=True)
        for track in tracks
        if track.name in ways
    ]


def _may_be_room(track: Track, flows: list[Track]) -> bool:
    """Beside what are plainly flows, it takes values that fall to 0 and are not just the flows added up."""
    if track.kind not in (Kind.PLAIN, Kind.PRESENCE) or not (track.is_whole and len(track.values)):
        return False
    is_sum = track.rows is None and (track.cells == sum(flow.cells for flow in flows)).all()
    return (track.is_like_a_room and not is_sum) or not are_plain_flows([flow.heading for flow in flows])


def _is_flow(track: Track) -> bool:
    return not (IN_WORDS | OUT_WORDS).isdisjoint(words(track.heading))


def _by_column(table: Table, direction: Column, tracks: list[Track]) -> list[Track]:
    labels = np.array([fold(label) for label in direction.labels])
    ways = sorted(set(labels.tolist()) - {""})
    if len(ways) != 2:
        fault = f'column "{direction.name}" holds {listed(ways)}, but a door has two ways.'
        raise unsure(table, fault, [table.roles["direction"]], ["site", "ignore"])
    inward = [fold(table.hints.inward)] if table.hints.inward else [way for way in ways if way in IN_WORDS]
    if len(inward) != 1 or inward[0] not in ways:
        raise table.question(
            f'column "{direction.name}" holds {listed(ways)}, and does not say which is the way in.',
            [Choice(f'it is "{way}"', "inward", way) for way in ways],
            Message("If it is no door's, give it another role with ", Option("column"), "."),
        )
    signs = np.where(labels == "", 0, np.where(labels == inward[0], 1, -1))[direction.codes]
    table.reject(direction, np.flatnonzero(signs == 0), "is not a direction")
    flows = [
        replace(track, rows=track.rows[signs[track.rows] == sign], sign=sign, is_vouched=True)
        for track in tracks
        for sign in (1, -1)
        if track.rows is not None
    ]
    return [flow for flow in flows if flow.rows is not None and len(flow.rows)]
