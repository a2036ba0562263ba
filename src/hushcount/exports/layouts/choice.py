"""Which series count people. Being a number makes none a room, and no zone is dropped unsaid."""

from collections import Counter
from dataclasses import replace
from fnmatch import fnmatchcase

from hushcount.exports.hints import listed
from hushcount.exports.layouts.columns import ENOUGH_ROWS, FEW_PEOPLE, is_aside, is_serial
from hushcount.exports.layouts.evidence import follows_the_date, is_bookkeeping, is_summary
from hushcount.exports.layouts.tracks import Track
from hushcount.exports.names import (
    MOTION_WORDS,
    TOTAL_WORDS,
    Kind,
    fold,
    is_general,
    is_identity,
    kind,
    names_people,
    place_words,
    status_subject,
    unmark,
    words,
)
from hushcount.exports.questions import Question
from hushcount.exports.tables.table import Table
from hushcount.exports.times.instants import Times
from hushcount.exports.unsure import UNSURE, unsure
from hushcount.wording import Message, Option

_MANY = 12  # people, below which nearly every zone falls at some time
_TO_CHOOSE = Message(" To choose yourself, pass ", Option("zone", ["NAME"]), ".")
Reasons = dict[Track, str]


def choose(table: Table, times: Times, tracks: list[Track], *, people: bool) -> list[Track]:
    """The tracks that `--zone` names; or else those that count people, or without `people` all."""
    if table.hints.zones:
        return _named(table, tracks)
    left_out, doubts = _set_aside(table, times, tracks, people)
    if people:
        rest = [t for t in tracks if not (t.is_vouched or t in left_out or t in doubts)]
        others, unclear = _sort_out(table, times, rest)
        left_out, doubts = left_out | others, doubts | unclear
    chosen = [track for track in tracks if track not in left_out]
    table.left_out |= {track.position: why for track, why in left_out.items()}
    if doubts or not chosen:
        raise _ask(table, tracks, left_out, doubts, people)
    if names := [track.name for track in tracks if track in left_out and track.heading]:
        what = "head counts" if people else "readings"
        table.note(f"Left out {listed(names)}, as no {what}.", _TO_CHOOSE)
    return [replace(track, name=unmark(track.name)) for track in chosen]


def numbered(table: Table, tracks: list[Track]) -> list[Track]:
    """Zones of one name as `lab` and `lab (2)`."""
    taken, zones = {track.name for track in tracks}, []
    times = Counter[str]()
    for track in tracks:
        times[name := track.name] += 1
        while times[track.name] > 1 and (name := f"{track.name} ({times[track.name]})") in taken:
            times[track.name] += 1
        zones.append(track if name == track.name else replace(track, name=name))
    if twins := [name for name in times if times[name] > 1]:
        table.warn(f"Several columns are called {listed(twins)}. Took each for a zone, and numbered them.")
    return zones


def _named(table: Table, tracks: list[Track]) -> list[Track]:
    """What matches in this table. A name that matches in no table is refused once all are read."""
    chosen: dict[Track, str] = {}
    matched = []
    for wanted in table.hints.zones:
        new, _, old = wanted.partition("=")
        found = _matches(tracks, wanted)
        renamed = _matches(tracks, old) if new and old and not found else []
        chosen |= {track: unmark(track.name) for track in found} | dict.fromkeys(renamed, new)
        matched += [wanted] if found or renamed else []
    table.facts["matched"] = matched
    table.facts["offered"] = [unmark(track.name) for track in tracks]
    table.left_out |= {track.position: "not among the zones that were named" for track in tracks}
    return [replace(track, name=chosen[track]) for track in tracks if track in chosen]


def _matches(tracks: list[Track], wanted: str) -> list[Track]:
    names = {track: unmark(track.name) for track in tracks if not _is_index(track)}
    return (
        [track for track, name in names.items() if name == wanted]
        or [track for track, name in names.items() if fold(name) == fold(wanted)]
        or [track for track, name in names.items() if fnmatchcase(fold(name), fold(wanted))]
        or [track for track in names if track.is_column and fold(track.heading) == fold(wanted)]
    )


def _set_aside(table: Table, times: Times, tracks: list[Track], people: bool) -> tuple[Reasons, Reasons]:
    """The series that are no readings by both name and values, and those that only the name speaks against."""
    free = [track for track in tracks if not track.sign and unmark(track.name) == track.name]
    columns = dict.fromkeys(track for track in free if track.is_column and not track.is_vouched)
    totals = [t for t in free if _is_total(t) and (len(tracks) > 2 or (t in columns and is_aside(t.column)))]
    labels = [track for track in columns if is_aside(track.column) and track not in totals]
    rest = [track for track in tracks if track not in totals and track not in labels]
    zones = [track for track in rest if not people or track.kind is not Kind.MEASURE]
    # Beside a bare "count" or "CO2", the file is about one zone, and no other column is a room.
    is_one_zone = any(t.heading and (is_general(t.heading) or t.kind is Kind.MEASURE) for t in zones)
    are_told_apart = not people or (zones and all(zone.kind is not Kind.PLAIN for zone in zones))
    left_out, doubts = {}, {}
    for track in (*totals, *labels):
        peers = [zone for zone in zones if zone.rows is track.rows or not track.is_column]
        if track in totals and (is_one_zone or is_summary(times, track, peers)):
            left_out[track] = "a total"
        elif track in labels and (is_one_zone or are_told_apart or is_bookkeeping(times, track)):
            left_out[track] = "a label or a part of the calendar"
        else:
            doubts[track] = "the name is that of a total or a label, but the values could be a room's"
    may_rise = people and len(tracks) > 1 and not table.is_own
    for track in (track for track in rest if track in columns):
        if _is_index(track) or (may_rise and not names_people(track.heading) and is_serial(track.column)):
            left_out[track] = "it rises from row to row"
        elif not track.heading and len(tracks) > 1:
            doubts[track] = "the column has no name"
    return left_out, doubts


def _is_total(track: Track) -> bool:
    return not TOTAL_WORDS.isdisjoint(words(track.heading)) and not place_words(track.heading)


def _is_index(track: Track) -> bool:
    return not track.heading and len(track.column.labels) == len(track.column.codes) > 2 and track.is_whole


def _sort_out(table: Table, times: Times, tracks: list[Track]) -> tuple[Reasons, Reasons]:
    """The tracks that count no people, and those that may or may not."""
    kinds: dict[Kind, list[Track]] = {found: [] for found in Kind}
    for track in tracks:
        kinds[track.kind].append(track)
    counted, plain, measured = kinds[Kind.COUNT], kinds[Kind.PLAIN] + kinds[Kind.ASIDE], kinds[Kind.MEASURE]
    places = {place_words(track.heading) for track in counted}
    has_whole = any(is_general(track.heading) for track in counted)  # the count of all that the file is about
    others = dict.fromkeys(measured, "it measures something else")
    others |= {
        track: "presence, where there is a count too"
        for track in kinds[Kind.PRESENCE]
        if place_words(track.heading) in places or (has_whole and _is_motion(track))
    }
    said = counted + [track for track in kinds[Kind.PRESENCE] if track not in others]
    # Where rooms say that they count people, so does `Temp office people`, which is no other room's measure.
    doubts = {
        track: "the values could be counts, but the name is that of something else"
        for track in measured
        if track.is_like_a_room or (_is_several(track) and len(track.values) > 2 and track.values.min() > 0)
        if not said or (names_people(track.heading) and _place_of_measure(track) not in {(), *places})
    }
    others = {track: why for track, why in others.items() if track not in doubts}
    if not said:
        doubts |= _unlike_rooms(table, times, plain)
        busy = [t.name for t in plain if len(set(t.values)) > 1 and t.values.min() >= _MANY]
        if busy:
            table.warn(f"Took {listed(busy)} for head counts, though never below {_MANY}.", _TO_CHOOSE)
        return others, doubts
    # Among many kinds of points, or beside a bare "count", a plain name is one more kind of point.
    is_dump = len(measured) > 1 or any(is_general(track.heading) for track in said)
    has_count = any(is_general(t.heading) or names_people(t.heading) for t in counted)
    rivals = [track for track in plain if track.is_column and _is_several(track)]
    if not is_dump:
        rivals = [track for track in plain if track.is_low]
    elif has_count and (len(measured) > 1 or len(rivals) < 2):
        rivals = []
    doubts |= dict.fromkeys(rivals, "other names say that they are counts, and these do not")
    others |= {track: "other columns say that they count people" for track in plain if track not in doubts}
    if has_count and not table.is_own:
        for track in said:
            if _is_motion(track):
                doubts[track] = "a motion sensor beside a count is seldom a zone of its own"
            elif len(counted) > 1 and track in counted and _is_vague(track, counted):
                doubts[track] = "the name does not say both whom it counts and where, as others do"
    return others, doubts


def _is_vague(track: Track, counted: list[Track]) -> bool:
    """As `error_count` beside `occupancy`, or a second name that fits any zone."""
    if is_general(track.heading):
        return track.position != next(t for t in counted if is_general(t.heading)).position
    return not names_people(track.heading) and any(
        names_people(t.heading) or is_general(t.heading) for t in counted
    )


def _unlike_rooms(table: Table, times: Times, plain: list[Track]) -> Reasons:
    """Those under a name that says nothing whose values may be no head counts."""
    lows = {track: float(values.min()) for track in plain if len(values := track.values)}
    high = [track for track in lows if lows[track] >= FEW_PEOPLE]
    if not all(track.is_whole for track in high):
        why = "the values never fall below {:g} and some have fractions, as temperatures do"
        return {track: why.format(lows[track]) for track in high}
    columns = [track for track in lows if track.is_column]
    if len({track.position for track in columns}) < 2 or table.is_own or len(table) < ENOUGH_ROWS:
        return {}
    daily = {track for track in columns if follows_the_date(times, track)}
    has_several = any(map(_is_several, columns))
    doubts = {}
    for track in columns:
        if status_subject(track.heading) == () or (is_identity(track.heading) and lows[track] > 0):
            doubts[track] = "the name is that of a label"
        elif (track.values < 0).sum() > 2:  # one or two may be a sensor's codes for a fault
            doubts[track] = "several values are below 0"
        elif track.numbers.is_switch.any() and has_several:
            doubts[track] = "the values are on and off, where others are numbers"
        elif lows[track] >= _MANY and len(high) < len(lows):
            doubts[track] = f"the values never fall below {lows[track]:g}, as others do"
        elif track in daily and len(daily) < len(columns) and track.values.any():
            doubts[track] = "the values never change within a day"
    return doubts


def _ask(table: Table, tracks: list[Track], left_out: Reasons, doubts: Reasons, people: bool) -> Question:
    what = "head counts" if people else "readings"
    uses = {track: UNSURE if track in doubts else left_out.get(track, what) for track in tracks}
    table.uses |= {track.position: use for track, use in uses.items() if track.is_column}
    series = [
        (t.name, t.column.take(t.rows), uses[t]) for t in tracks if not t.is_column and t.rows is not None
    ]
    if not doubts:
        ways = ["zones", *["person", "zone", "file person"] * people]
        return unsure(table, f"none of its columns looks like a {what[:-1]}.", [], ways, series=series)
    may_all_be = not people or all(track.is_like_a_room or uses[track] == what for track in tracks)
    ways = ["zones", *["all zones"] * may_all_be, *["ignore"] * (not series and len(doubts) < len(tracks))]
    names, why = listed((track.name for track in doubts), 3), next(iter(doubts.values()))
    return unsure(table, f"cannot tell whether to read {names} as {what}: {why}.", [], ways, series=series)


def _place_of_measure(track: Track) -> tuple[str, ...]:
    return tuple(word for word in place_words(track.heading) if kind(word) is not Kind.MEASURE)


def _is_motion(track: Track) -> bool:
    return not MOTION_WORDS.isdisjoint(words(track.heading))


def _is_several(track: Track) -> bool:
    return track.is_low and track.is_whole and bool(track.values.max(initial=0) > 1)
