"""A study's first screen in a few lines, for a terminal."""

from collections.abc import Iterator
from pathlib import Path

from hushcount.report.findings import TOO_FEW, TOPICS, Findings, leak_source
from hushcount.report.page import percent
from hushcount.studies.results import Results, SchemeResult

_LABEL_WIDTH = 16


def gist(results: Results, folder: Path) -> Iterator[str]:
    """What to print once the study's files are in `folder`."""
    found = Findings(results)
    parts = {
        "Recommended": [f"{found.ours.name}, in {folder / 'mechanism.json'}"],
        "On unseen days": _price(found),
        "A manager gets": _attendance(found),
        "Top advantage": _advantages(found),
        "Protection": _protection(found),
        "Masks": [found.price_of_masks] if found.price_of_masks else [],
        "Late visits": [_late_visits(found)],
        "Did better": ["; ".join(results.better)] if results.better else [],
        "Report": [str(folder / "report.html")],
    }
    for label, lines in parts.items():
        for number, line in enumerate(lines):
            yield ("" if number else f"{label}:").ljust(_LABEL_WIDTH) + line


def _cost(found: Findings, scheme: SchemeResult) -> str:
    share = percent(scheme.extra_cost.mean if scheme.extra_cost else None, 1, signed=True)
    year, seat = found.money(scheme.extra_cost_per_year), found.money(scheme.extra_cost_per_seat_year)
    return f"{share} cost, or {year} a year ({seat} a seat)"


def _price(found: Findings) -> Iterator[str]:
    ours, honest = found.ours, found.results.schemes[0]
    season = "" if found.results.whole_year else ", a season taken for a year"
    yield _cost(found, ours) + season + ("" if ours.within_budget else ": over budget")
    if "air_shortfall" not in found.results.budget:
        return
    yield (
        f"{percent(ours.air_shortfall.mean, 1)} of the fresh air due is missed, "
        f"against {percent(honest.air_shortfall.mean, 1)} with true counts"
    )


def _attendance(found: Findings) -> Iterator[str]:
    by_day = [one for one in found.questions if one.key in ("came", "arrival", "leaving", "hours")]
    for one in by_day:
        if one.advantage:
            yield f"{TOPICS[one.key]}: {one.reports}; from habits alone, {one.habits}"
    if untold := [TOPICS[one.key] for one in by_day if not one.advantage]:
        yield f"{', '.join(untold)}: {TOO_FEW}"


def _advantages(found: Findings) -> Iterator[str]:
    if worst := found.reports.worst:
        yield f"{percent(worst[0])} on {worst[1]}, from the reports (100% with true counts)"
    if leak := found.results.worst_signal_leak:
        yield f"{percent(leak.advantage.mean)} on {TOPICS[leak.question]}, {leak_source(found.results, leak)}"
    if (people := found.ours.people_attack) and people.advantage:
        yield f"{percent(people.advantage.mean)} on who is where, from the reports"


def _protection(found: Findings) -> Iterator[str]:
    if not found.asked:
        rough = "" if found.is_tuned else "; tuned, it should cost less"
        yield f"{found.option} comes to {_cost(found, found.protective)}{rough}"
    yield found.verdict
    if most := found.most_exposed(protected=True):
        yield f'Its most exposed zone is "{most[2]}": {percent(most[0])} on {most[1]}.'
    if exempt := found.protection.exempt_zones:
        yield f"{len(exempt)} zone(s) are exempt."
    if rival := found.rival.extra_cost:
        floor = found.protection.floor
        estimate = "" if floor is None else f"; the floor is an estimated {percent(floor, 0, signed=True)}"
        yield f"Reporting zones occupied through opening hours costs {percent(rival.mean, 0, True)}{estimate}."


def _late_visits(found: Findings) -> str:
    if (decoys := found.results.deniability) is None:
        return "they show; --deniability 50% adds decoys"
    share = TOO_FEW if decoys.decoy_share is None else f"{percent(decoys.decoy_share)} of those shown"
    return f"decoys: {share}, for {found.money(decoys.extra_cost_per_year)} a year of that cost"
