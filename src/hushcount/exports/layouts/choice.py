"""Which series count people. Being a number makes none a room, and no zone is dropped unsaid."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from hushcount.exports.hints import listed
from hushcount.exports.layouts.columns import (
    ENOUGH_ROWS,
    FEW_PEOPLE,
    column_kind,
    is_aside,
    is_serial,
    may_be_count,
)
from hushcount.exports.layouts.layout import Layout
from hushcount.exports.layouts.offers import trace_choices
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
from hushcount.exports.questions import Choice, Question, choice
from hushcount.exports.tables.table import Table
from hushcount.exports.times.instants import Times
from hushcount.exports.times.stamps import DAY_MS

_MANY = 12  # people, below which nearly every zone falls at some time
_CROWD = 100  # people; a series that is never below this is not advised as a head count
_CLOCK_CHANGE_DAYS = 1.01 / 24
Reasons = dict[Track, str]


def choose(table: Table, layout: Layout, times: Times, tracks: list[Track], *, people: bool) -> list[Track]:
    """The tracks that `--zone` names; or else those that count people, or without `people` all."""
    if table.hints.zones:
        return _named(table, tracks)
    left_out = {track: why for track in tracks if (why := _bookkeeping(table, track, len(tracks), people))}
    chosen = [track for track in tracks if track not in left_out]
    if people:
        others, doubts = _sort_out(table, times, [track for track in chosen if not track.is_vouched])
        left_out |= others
        chosen = [track for track in chosen if track not in others]
        if doubts:
            raise _ask(table, tracks, chosen, doubts)
    if not chosen:
        likely = [
            t for t in tracks if _is_plausible(t) and not (is_identity(t.heading) or is_serial(t.column))
        ]
        raise table.question(
            f"none of {listed(track.name for track in tracks) or 'its columns'} looks like a head count.",
            [choice(f'"{t.name}" is one', "--zone", t.name) for t in likely[:3]]
            + trace_choices(table, layout.roles, layout.spare),
            "Name a column that counts people with --zone.",
        )
    table.left_out |= {track.position: why for track, why in left_out.items()}
    if names := [track.name for track in tracks if track in left_out and track.name]:
        what = "head counts" if people else "readings"
        table.note(f"Left out {listed(names)}, as no {what}. To choose yourself, pass --zone NAME.")
    return [replace(track, name=unmark(track.name)) for track in chosen]


def check_names(table: Table, tracks: list[Track]) -> None:
    """Refuse two zones of one name."""
    name, times = Counter(track.name for track in tracks).most_common(1)[0]
    if times > 1:
        raise table.error(f'{times} columns are called "{name}". Rename them, in the file or with --header.')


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
    return (
        [track for track in tracks if unmark(track.name) == wanted]
        or [track for track in tracks if fold(unmark(track.name)) == fold(wanted)]
        or [track for track in tracks if track.name and fnmatchcase(fold(unmark(track.name)), fold(wanted))]
    )


def _bookkeeping(table: Table, track: Track, among: int, people: bool) -> str | None:
    """Why a series is no reading at all, if it is none."""
    if track.sign or unmark(track.name) != track.name:
        return None
    if among > 2 and not TOTAL_WORDS.isdisjoint(words(track.heading)) and not place_words(track.heading):
        return "a total"
    if not track.is_column or track.is_vouched:
        return None
    if is_aside(track.column):
        return "its name is that of a label, a total or a part of the calendar"
    if not track.name:
        if len(track.column.labels) == len(table) > 2 and _is_whole(track):
            return "row numbers"
        raise table.error("a column of numbers has no name. Name it, in the file or with --header.")
    is_idle = people and among > 1 and not table.is_own and not names_people(track.heading)
    return "it rises from row to row" if is_idle and is_serial(track.column) else None


def _sort_out(table: Table, times: Times, tracks: list[Track]) -> tuple[Reasons, Reasons]:
    """The tracks that count no people, and those that may or may not."""
    kinds: dict[Kind, list[Track]] = {found: [] for found in Kind}
    for track in tracks:
        kinds[_kind(track)].append(track)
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
    if not said:
        doubts = {
            track: "the values could be counts, but the name is that of something else"
            for track in measured
            if _could_count(track) and _is_whole(track, with_zero=True)
        }
        doubts |= _unlike_rooms(table, times, plain)
        busy = [t.name for t in plain if _values(t).min(initial=np.inf) >= _MANY and len(set(_values(t))) > 1]
        if busy:
            table.warn(
                f"Took {listed(busy)} for head counts, though never below {_MANY}. If not, pass --zone."
            )
        return {track: why for track, why in others.items() if track not in doubts}, doubts
    # Among many kinds of points, or beside a bare "count", a plain name is one more kind of point.
    is_dump = len(measured) > 1 or any(is_general(track.heading) for track in said)
    has_count = any(is_general(t.heading) or names_people(t.heading) for t in counted)
    rivals = [track for track in plain if track.is_column and _is_several(track)]
    if not is_dump:
        rivals = [track for track in plain if _could_count(track)]
    elif has_count and (len(measured) > 1 or len(rivals) < 2):
        rivals = []
    doubts = dict.fromkeys(rivals, "other names say that they are counts, and these do not")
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
    lows = {track: float(values.min()) for track in plain if len(values := _values(track))}
    high = [track for track in lows if lows[track] >= FEW_PEOPLE]
    if not all(map(_is_whole, high)):
        why = "the values never fall below {:g} and some have fractions, as temperatures do"
        return {track: why.format(lows[track]) for track in high}
    columns = [track for track in lows if track.is_column]
    if len({track.position for track in columns}) < 2 or table.is_own or len(table) < ENOUGH_ROWS:
        return {}
    span_ms = float(np.nanmax(times.ms) - np.nanmin(times.ms))
    daily = {track for track in columns if _follows_the_date(times, span_ms, track)}
    has_several = any(map(_is_several, columns))
    doubts = {}
    for track in columns:
        if status_subject(track.heading) == () or (is_identity(track.heading) and lows[track] > 0):
            doubts[track] = "the name is that of a label"
        elif (_values(track) < 0).sum() > 2:  # one or two may be a sensor's codes for a fault
            doubts[track] = "several values are below 0"
        elif track.numbers.is_switch.any() and has_several:
            doubts[track] = "the values are on and off, where others are numbers"
        elif lows[track] >= _MANY and len(high) < len(lows):
            doubts[track] = f"the values never fall below {lows[track]:g}, as others do"
        elif track in daily and len(daily) < len(columns) and _values(track).any():
            doubts[track] = "the values never change within a day"
    return doubts


def _follows_the_date(times: Times, span_ms: float, track: Track) -> bool:
    """Whether a series changes at most once a day and at one time of day, as a flag of the calendar does."""
    values = _values(track)
    if len(values) == 1:
        return bool(values[0] >= FEW_PEOPLE or span_ms >= DAY_MS)
    codes = track.column.codes if track.rows is None else track.column.codes[track.rows]
    is_change = codes[1:] != codes[:-1]
    if span_ms < DAY_MS or np.count_nonzero(is_change) > span_ms // DAY_MS + 1:
        return False
    changes = 1 + np.flatnonzero(is_change)
    ms = times.ms[times.codes[changes if track.rows is None else track.rows[changes]]]
    if len(ms) < 2:
        return bool(values.min() > 0 or (ms % DAY_MS == 0).all())
    days = abs(np.diff(ms)) / DAY_MS
    return bool(((days > 0.5) & (abs(days - np.round(days)) < _CLOCK_CHANGE_DAYS)).all())


def _ask(table: Table, tracks: list[Track], chosen: list[Track], doubts: Reasons) -> Question:
    first, why = next(iter(doubts.items()))
    sure = [track for track in chosen if track not in doubts]
    likely = [track for track in doubts if _is_plausible(track)]
    ways = [("they do not", sure)]
    if likely:
        ways.append(
            (
                "they do"
                if len(likely) == len(doubts)
                else f"just {listed(t.name for t in likely)} of them do",
                [t for t in chosen if t in sure or t in likely],
            )
        )
    if likely and sure and _kind(first) is Kind.PLAIN and _kind(sure[0]) is not Kind.PLAIN:
        is_weak = all(not names_people(t.heading) or _kind(t) is Kind.PRESENCE for t in sure)
        ways.insert(0 if is_weak else 2, ("only they do", likely))
    return table.question(
        f"cannot tell whether {listed(track.name for track in doubts)} count people: {why}.",
        [own for when, kept in ways if kept for own in _keeping(when, tracks, kept, doubts)],
        "Name the series that do with --zone.",
    )


def _keeping(when: str, tracks: list[Track], kept: Sequence[Track], doubts: Reasons) -> list[Choice]:
    """Ways to keep just these tracks, the shortest first. Another may serve where there are more files."""
    naming = choice(when, "--zone", *(unmark(track.name) for track in kept))
    if not all(track.is_column and track.name for track in tracks):
        return [naming]
    is_sure = doubts.keys().isdisjoint(kept)  # so that the reader chooses them once the others are gone
    dropped = {t.column.name: None for t in (doubts if is_sure else tracks) if t not in kept}
    ignoring = choice(when, "--column", *(f"ignore={name}" for name in dropped))
    others = ignoring if is_sure else Choice(when, (("--zone", "*"), *ignoring.options))
    return sorted([naming, others], key=lambda own: len(own.options))


def _kind(track: Track) -> Kind:
    if track.is_column:
        return Kind.MEASURE if kind(track.column.unit) is Kind.MEASURE else column_kind(track.column)
    is_words = bool(track.numbers.is_text[track.labels()].any()) and not len(_values(track))
    return Kind.MEASURE if is_words else kind(track.name)


def _is_motion(track: Track) -> bool:
    return not MOTION_WORDS.isdisjoint(words(track.heading))


def _values(track: Track) -> np.ndarray:
    values = track.numbers.values[track.labels()]
    return values[np.isfinite(values)]


def _is_plausible(track: Track) -> bool:
    values = _values(track)
    return may_be_count(track.heading, values) and values.min() < _CROWD


def _could_count(track: Track) -> bool:
    return bool(_values(track).min(initial=np.inf) < FEW_PEOPLE) or not len(_values(track))


def _is_several(track: Track) -> bool:
    return _could_count(track) and _is_whole(track) and bool(_values(track).max(initial=0) > 1)


def _is_whole(track: Track, with_zero: bool = False) -> bool:
    values = _values(track)
    return bool((values % 1 == 0).all()) and (not with_zero or 0 in values)
