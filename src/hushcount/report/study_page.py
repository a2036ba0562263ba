"""A study's report, and the files that go with it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hushcount.errors import expect
from hushcount.formats.atomic import write_text
from hushcount.formats.mechanism_file import write_mechanism
from hushcount.occupancy.clock import to_datetime
from hushcount.report import scheme_charts, zone_charts
from hushcount.report.drawing.svg import to_svg
from hushcount.report.findings import TOO_FEW, TOPICS, Findings
from hushcount.report.page import number, render
from hushcount.report.sharing import without_names, zone_numbers
from hushcount.studies.guesses import worst_covered
from hushcount.studies.results import Results, ZoneResult, write_results
from hushcount.studies.study import Study

FILES = ("report.html", "report-shareable.html", "results.json", "mechanism.json")


def write_study(study: Study, folder: str | Path, *, synthetic: bool = False) -> None:
    """Write the report, its version for sharing, the results and the mechanism.

    Args:
        study: What `study` returned.
        folder: Where `report.html`, `report-shareable.html`, `results.json` and `mechanism.json` go.
        synthetic: Whether the reports say that the data is made up.
    """
    expect("study", study, Study)
    results, zone, person = study.results, study.zone_day, study.person_day
    charts = {
        "attendance": scheme_charts.tells_attendance(results) and to_svg(scheme_charts.attendance(results)),
        "tradeoff": to_svg(scheme_charts.tradeoff(results)),
        "promises": scheme_charts.promised(results) and to_svg(scheme_charts.promises(results)),
        "people": results.people and to_svg(scheme_charts.people_accuracy(results)),
        "rule": to_svg(zone_charts.rule_maps(study.mechanism.rules[zone.zone])),
    }
    days = {
        "zone": {"chart": to_svg(zone_charts.zone_day(zone)), "date": to_datetime(zone.local_minutes[0])},
        "person": person
        and {
            "chart": to_svg(zone_charts.person_day(person)),
            "date": to_datetime(person.local_minutes[0]),
            "name": person.person,
        },
    }
    pages = [
        _page(results, charts=charts, days=days, example=zone.zone, synthetic=synthetic),
        _page(
            without_names(results),
            charts=charts,
            days=None,
            example=zone_numbers(results)[zone.zone],
            synthetic=synthetic,
        ),
    ]
    full, shareable, results_path, mechanism_path = (Path(folder) / name for name in FILES)
    write_mechanism(study.mechanism, mechanism_path)
    write_results(results, results_path)
    write_text(shareable, pages[1])
    write_text(full, pages[0])


def _page(results: Results, **context: Any) -> str:
    found = Findings(results)
    return render(
        "study.html",
        results=results,
        found=found,
        ours=found.ours,
        honest=results.schemes[0],
        topics=TOPICS,
        too_few=TOO_FEW,
        zones=sorted(results.zones, key=_exposure, reverse=True),
        settings=list(_settings(results.assumptions)),
        **context,
    )


def _exposure(zone: ZoneResult) -> float:
    return worst.mean if (worst := worst_covered(zone.attendance, zone.attack)) else -1.0


def _settings(assumptions: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each key with its value, or with its range where zones or hours differ."""
    zones = list(assumptions["zones"].values())
    for key, value in assumptions["settings"].items():
        if key == "outdoor_c":  # the weather is stated in words
            continue
        yield key, _in_brief(value if isinstance(value, list) else [value])
    for key in zones[0]:
        if key not in ("assumed", "coupling_w_k"):
            yield key, _in_brief([zone[key] for zone in zones])


def _in_brief(values: list[Any]) -> str:
    if values and all(type(value) in (int, float) for value in values):
        ends = dict.fromkeys(
            f"{end:,g}" if end == float(f"{end:.4g}") else number(end) for end in (min(values), max(values))
        )
        return " to ".join(ends)
    words = {True: "yes", False: "no", None: "as in the data"}
    return ", ".join(dict.fromkeys(words.get(value, str(value)) for value in values)) or "none"
