"""What the mechanism costs in money, comfort and air."""

from collections.abc import Iterator

from hushcount.report.answers.parts import Answer, change
from hushcount.report.findings import Findings
from hushcount.report.page import number, percent, plural

_ROUNDING = 1e-9


def price(findings: Findings) -> Answer:
    """Each figure is set against running the building on true counts."""
    ours, rival, overruns = findings.ours, findings.rival, list(over_budget(findings))
    if ours.extra_cost is None:
        lead = f"{number(ours.cost.mean)} in all, where true counts cost nothing"
    else:
        lead = f"{change(ours.extra_cost)} on the bill for heating, cooling and air"
        if (yearly := ours.extra_cost_per_year) is not None:
            lead = f"{findings.money(abs(yearly))} a year {'less' if yearly < 0 else 'more'}, or {lead}"
    money = (
        f"Simulated{_season(findings)}{'' if findings.in_dollars else ', in the currency of your prices'}."
    )
    if rival and rival.extra_cost:
        cheaper = ", which is less" * (rival.cost.mean < ours.cost.mean)
        cost = findings.money(rival.extra_cost_per_year)
        money += f" Simply reporting every zone as full in opening hours would add {cost}{cheaper}."
    points = [*overruns, money, comfort(findings), air(findings), *masks(findings)]
    return Answer(lead, points, "bad" if overruns else "")


def _season(findings: Findings) -> str:
    if findings.results.whole_year:
        return ""
    span = findings.results.scoring_span
    first, last = f"{span.first:%B}", f"{span.last:%B}"
    months = f"in {first}" if first == last and findings.scored_days <= 31 else f"from {first} to {last}"
    return f", and estimated from {plural(max(round(findings.scored_days), 1), 'day')} {months}"


def over_budget(findings: Findings) -> Iterator[str]:
    """Decoys come on top of a budget for the cost."""
    ours, budget, decoys = findings.ours, findings.results.budget, findings.results.deniability
    if ours.extra_cost and "extra_cost" in budget:
        spent = ours.extra_cost.mean - (decoys.extra_cost or 0 if decoys else 0)
        if spent > budget["extra_cost"] + _ROUNDING:
            even = ", even without the decoys" * bool(decoys)
            yield f"That is over your budget of {percent(budget['extra_cost'], 1)}{even}."
    if ours.extra_air_shortfall.mean > budget.get("air_shortfall", 1) + _ROUNDING:
        yield f"More fresh air is missed than your budget of {percent(budget['air_shortfall'], 1)} allows."


def comfort(findings: Findings) -> str:
    """One degree-hour is an hour at one degree outside the comfort band."""
    return (
        f"Comfort: a zone is too warm or cold by {findings.discomfort(findings.ours)} degree-hours a day, "
        f"against {findings.discomfort(findings.honest)} with true counts."
    )


def air(findings: Findings) -> str:
    """The fresh air that people miss, and whether they can be reported absent."""
    ours = findings.ours
    if "air_shortfall" not in findings.results.budget:
        return "Air: no limit was set, as in the paper. Do not deploy this mechanism where air follows the count."
    empty = (
        f"An occupied zone is reported empty with a chance of up to {percent(ours.worst_false_empty, 1)}."
        if ours.worst_false_empty
        else "A zone where somebody is counted is never reported empty."
    )
    return (
        f"Air: people miss {percent(ours.air_shortfall.mean, 1)} of their fresh air, "
        f"against {percent(findings.honest.air_shortfall.mean, 1)} with true counts. {empty}"
    )


def masks(findings: Findings) -> Iterator[str]:
    """Their rooms are simulated in more detail, so only the change there can be quoted."""
    if (side := findings.results.side_channels) and side.masked and side.unmasked:
        after, before = side.masked.figures, side.unmasked.figures
        cost = percent(after.cost / before.cost - 1 if before.cost else None, 1, signed=True)
        discomfort = f"{after.discomfort_kh_day - before.discomfort_kh_day:+z.2f}".replace("-", "−")
        yield f"Masking the rooms’ signals comes on top: {cost} in cost, and {discomfort} degree-hours a zone a day."
