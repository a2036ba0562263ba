"""What `inspect` says: the facts of a reading as plain data, and the same in lines for a person."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hushcount.exports.health import Sign, find_signs, in_words, runs
from hushcount.exports.reading import Reading
from hushcount.occupancy.clock import DAY_MIN, Calendar, to_datetime
from hushcount.occupancy.counts import Counts, Minutes
from hushcount.occupancy.regulars import estimate_regulars
from hushcount.occupancy.traces import Traces
from hushcount.wording import for_command_line

_GAPS_LISTED = 100
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def summarise(reading: Reading, most_people: int) -> dict[str, Any]:
    """The object that `inspect --json` prints. A zone of a building holds `most_people` at most."""
    data = reading.data
    counts = data.counts() if isinstance(data, Traces) else data
    signs = find_signs(counts, most_people)
    is_known = counts.known
    is_lost = np.asarray(~is_known.any(axis=1))
    gaps = [(int(first), int(length)) for first, length in zip(*runs(is_lost), strict=True) if is_lost[first]]
    longest = sorted(sorted(gaps, key=lambda gap: -gap[1])[:_GAPS_LISTED])
    return {
        "kind": {Traces: "traces", Counts: "counts"}.get(type(data), "readings"),
        "files": reading.files,
        "start": _time(counts, 0),
        "end": _time(counts, len(counts) - 1),
        "minutes": len(counts),
        "timezone": counts.timezone,
        "people": len(data.people) if isinstance(data, Traces) else None,
        "gap_count": len(gaps),
        "gap_minutes": int(is_lost.sum()),
        "gaps": [{"start": _time(counts, first), "minutes": length} for first, length in longest],
        "zones": {
            zone: _zone(counts.values[is_known[:, i], i], len(counts))
            | {
                "regulars": estimate_regulars(counts, zone, Calendar())
                if isinstance(counts, Counts)
                else None
            }
            | {"signs": [{"kind": sign.kind, "text": for_command_line(sign.text)} for sign in signs[zone]]}
            for i, zone in enumerate(counts.zones)
        },
        "notes": [for_command_line(text) for _, text in reading.notes],
    }


def summary_lines(summary: dict[str, Any]) -> Iterator[str]:
    """A summary in words."""
    for file in summary["files"]:
        yield from _file_lines(file)
    span = f"{_short(summary['start'])} to {_short(summary['end'])} ({_length(summary['minutes'])})"
    yield f"Span       {span}"
    yield f"Time zone  {summary['timezone'] or 'none given: times are taken as written'}"
    if summary["people"] is not None:
        yield f"People     {summary['people']}"
    yield f"Gaps       {_gaps(summary)}"
    yield ""
    yield from _zone_table(summary["zones"], summary["kind"] != "readings")
    signs = in_words({name: [Sign(**s) for s in zone["signs"]] for name, zone in summary["zones"].items()})
    for title, items in (("Assumed", summary["notes"]), ("Check these sensors", signs.values())):
        if items:
            yield from ("", title, *(f"- {item}" for item in items))


def _zone(people: np.ndarray, minutes: int) -> dict[str, Any]:
    return {
        "known_share": len(people) / minutes,
        "occupied_share": float((people > 0).mean()) if len(people) else None,
        "mean": float(people.mean()) if len(people) else None,
        "max": people.max().item() if len(people) else None,
    }


def _file_lines(file: dict[str, Any]) -> Iterator[str]:
    form = [file["format"], file.get("encoding"), _SEPARATORS.get(file.get("separator", ""))]
    step = file.get("step_s")
    step_text = (
        "rows at changes only" if step is None else f"{step:g} s" if step < 60 else f"{step / 60:.3g} min"
    )
    yield f"File       {file['source']} ({', '.join(filter(None, form))}; {file['rows']:,} rows)"
    yield f"Layout     {file['layout']}"
    width = min(max(len(column["name"]) for column in file["all_columns"]) + 2, 40)
    for i, column in enumerate(file["all_columns"]):
        name, use = f'"{column["name"]}"', column["role"] or f"left out: {column['left_out']}"
        yield f"{'' if i else 'Columns':<11}{name:<{width}}  {use}"
    if "times" in file:
        yield f"Times      {file['times']}"
    yield f"Step       {step_text}"
    yield ""


def _gaps(summary: dict[str, Any]) -> str:
    if not summary["gaps"]:
        return "none in all zones at once"
    worst = max(summary["gaps"], key=lambda gap: gap["minutes"])
    return (
        f"{summary['gap_count']:,}, {_length(summary['gap_minutes'])} in all, taken as unknown; "
        f"the longest is {_length(worst['minutes'])} from {_short(worst['start'])}"
    )


def _zone_table(zones: dict[str, dict[str, Any]], of_people: bool) -> Iterator[str]:
    width, positive = max(4, *map(len, zones)), "Occupied" if of_people else "Above 0"
    yield f"{'Zone':<{width}}    Known{positive:>10}    Mean   Most" + "  Regulars" * of_people
    for name, zone in zones.items():
        known = min(zone["known_share"], 0.999) if zone["known_share"] < 1 else 1  # a gap never rounds away
        rest = "{occupied_share:>10.1%}{mean:>8.2f}{max:>7.5g}" + "{regulars:>10}" * of_people
        yield f"{name:<{width}}{known:>9.1%}" + ("" if zone["max"] is None else rest.format(**zone))
    if of_people:
        yield "Regulars is a low estimate of how many people share the zone. Set it in the building file."


def _time(counts: Minutes, row: int) -> str:
    return to_datetime(counts.start_minute + row, counts.timezone).isoformat()


def _short(time: str) -> str:
    return time[:16].replace("T", " ")


def _length(minutes: int) -> str:
    if minutes >= 2 * DAY_MIN:
        return f"{minutes / DAY_MIN:,.1f} days"
    return f"{minutes / 60:.1f} h" if minutes >= 120 else f"{minutes} min"
