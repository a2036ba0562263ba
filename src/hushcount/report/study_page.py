"""A study's report, and the files that go with it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hushcount.errors import expect
from hushcount.formats.atomic import write_text
from hushcount.formats.mechanism_file import write_mechanism
from hushcount.occupancy.clock import to_datetime
from hushcount.privacy.seal import GROUP_SIZE
from hushcount.report import scheme_charts, zone_charts
from hushcount.report.answers import privacy
from hushcount.report.answers.price import price
from hushcount.report.answers.steps import next_steps
from hushcount.report.audit import audit
from hushcount.report.drawing.svg import to_svg
from hushcount.report.findings import CHANGES, TOPICS, VISITS, Findings
from hushcount.report.page import number, render
from hushcount.report.sharing import without_names, zone_numbers
from hushcount.studies.results import Results, write_results
from hushcount.studies.study import Study

FILES = ("report.html", "report-shareable.html", "results.json", "mechanism.json", "notice.txt")


def write_study(study: Study, folder: str | Path, *, synthetic: bool = False) -> None:
    """Write the report, its version for sharing, the results, the mechanism and its notice for staff.

    Args:
        study: What `study` returned.
        folder: Where `report.html`, `report-shareable.html`, `results.json`, `mechanism.json` and `notice.txt` go.
        synthetic: Whether the reports say that the data is made up.
    """
    expect("study", study, Study)
    results, example = study.results, study.zone_day.zone
    charts = {
        "attendance": scheme_charts.tells_attendance(results) and to_svg(scheme_charts.attendance(results)),
        "tradeoff": to_svg(scheme_charts.tradeoff(results)),
        "promises": scheme_charts.promised(results) and to_svg(scheme_charts.promises(results)),
        "people": results.people and to_svg(scheme_charts.people_accuracy(results)),
        "rule": to_svg(zone_charts.rule_maps(study.mechanism.rules[example])),
    }
    both = {"charts": charts, "synthetic": synthetic}
    full_page = _page(results, days=_days(study), example=example, **both)
    numbered = zone_numbers(results).get(example, "one zone")
    shareable_page = _page(without_names(results), days=None, example=numbered, **both)
    full, shareable, results_path, mechanism_path, notice = (Path(folder) / name for name in FILES)
    write_mechanism(study.mechanism, mechanism_path)
    write_text(notice, audit(mechanism_path, results.budget.get("group_size", GROUP_SIZE)).notice() + "\n")
    write_results(results, results_path)
    write_text(shareable, shareable_page)
    write_text(full, full_page)


def _days(study: Study) -> dict[str, Any]:
    """The charts that show real counts and places."""
    zone, person, week = study.zone_day, study.person_day, study.zone_week
    sealed = next((one.sealed_hours for one in study.results.zones if one.name == zone.zone), [])
    return {
        "week": week
        and {
            "chart": to_svg(zone_charts.zone_week(week, sealed, study.mechanism.calendar)),
            "is_sealed": bool(sealed),
        },
        "zone": {"chart": to_svg(zone_charts.zone_day(zone)), "date": to_datetime(zone.local_minutes[0])},
        "person": person
        and {
            "chart": to_svg(zone_charts.person_day(person)),
            "date": to_datetime(person.local_minutes[0]),
            "name": person.person,
        },
    }


def _page(results: Results, **context: Any) -> str:
    findings = Findings(results)
    return render(
        "study.html",
        results=results,
        findings=findings,
        ours=findings.ours,
        honest=findings.honest,
        zones=[one.zone for one in findings.zones],
        headline=privacy.headline(findings),
        answers={
            "What is proven": privacy.proven(findings),
            "What is only measured": privacy.measured(findings),
            "What is not protected": privacy.unprotected(findings),
            "What it costs": price(findings),
        },
        steps=next_steps(findings),
        protected_by=privacy.protected_by,
        topics=TOPICS,
        visits=VISITS,
        changes=CHANGES,
        budget=list(_budget(results.budget)),
        settings=list(_settings(results.assumptions)),
        **context,
    )


def _budget(budget: dict[str, Any]) -> Iterator[str]:
    """As it would be typed."""
    for name, limit in budget.items():
        is_share = name not in ("max_step_cost", "max_temperature_gap", "start_gap", "group_size")
        value = limit if isinstance(limit, str) else f"{100 * limit:g}%" if is_share else f"{limit:g}"
        yield f"--{name.replace('_', '-')} {value}"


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
    words = {True: "yes", False: "no", None: "not set"}
    return ", ".join(dict.fromkeys(words.get(value, str(value)) for value in values)) or "none"
