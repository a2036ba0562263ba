"""The verdict, and what is proven, only measured and not protected."""

from collections.abc import Iterator, Sequence

from hushcount.report.answers.parts import Answer, Sentence, Typed, change, quoted, some_zones
from hushcount.report.findings import CLEARLY, TOPICS, VISITS, Findings
from hushcount.report.notice import hour_spans
from hushcount.report.page import percent, plural
from hushcount.studies.results import Results, ZoneResult
from hushcount.studies.side_results import SignalLeak
from hushcount.studies.verdict import ZoneVerdict, kept_advantage

_FEW_DAYS = 60  # fewer hold under ten of each weekday, and the largest of many figures is then mostly chance
_CROWD = "That assumes that the manager does not know where the others are."
_SIGNALS = {"co2": "CO₂", "temperature": "temperature"}
_TIMES = {"arrival": "arrival", "leaving": "leaving time", "hours": "hours"}


def headline(findings: Findings) -> Answer:
    """The one verdict, which is that of the worst zone."""
    verdict, worst, total = findings.verdict, findings.worst, len(findings.judged)
    if verdict.status == "exempt":
        return Answer("Nobody is protected: every zone is exempt", tone="bad")
    whose = "any one person’s" if verdict.on_person else "a zone’s"
    what = "attendance" if verdict.on_person else "attendance or head count"
    outcome = (
        f"On days that the design had not seen, the most was {findings.advantage(worst.advantage)}, "
        f"in {quoted(worst.zone.name)}."
        if worst
        else "The days are too few to measure that."
    )
    if verdict.target is None:
        points: list[str | Sentence] = [
            f"The reported counts may still improve a manager’s guess of {whose} {what}. {outcome}",
            *_with_a_goal(findings),
        ]
        return Answer("No privacy target was set, so none is promised", points, "bad")
    points = [
        f"The target: the reported counts improve a manager’s guess of {whose} {what} by at most "
        f"{percent(verdict.target)}. {outcome}"
    ]
    zones = some_zones(sum(one.status == verdict.status for one in verdict.zones), total)
    zones += " that are not exempt" * (1 < total < len(verdict.zones))
    if verdict.status == "held":
        points += ["But the rooms’ CO₂, temperature or air flow tell more."] * bool(findings.clear_leaks)
        return Answer(f"The privacy target held in {zones}", points, "good")
    if verdict.status == "unknown":
        where = f" in {zones}" * bool(worst)
        return Answer(f"Too few days to tell whether the privacy target holds{where}", points, "bad")
    if any(one.basis == "proof" for one in verdict.missed):
        points.append("What is proven still holds, but the target also covers what the proof leaves out.")
    return Answer(f"The privacy target was missed in {zones}", [*points, *remedy_price(findings)], "bad")


def remedy_price(findings: Findings) -> Iterator[str]:
    """What the wider seals of the zones that missed would cost together."""
    missed = findings.verdict.missed
    if remedies := [one.zone.remedy for one in missed if one.zone.remedy]:
        left = max((one.advantage for one in remedies if one.advantage is not None), default=None)
        price = findings.money(sum(one.extra_cost_per_year for one in remedies))
        where = "" if len(remedies) == len(missed) else f" in the worst {len(remedies)}"
        effect = "" if left is None else f" leave at most {findings.advantage(left)} there, and"
        yield f"Sealing more{where} would{effect} add {price} a year."


def _with_a_goal(findings: Findings) -> Iterator[Sentence]:
    if name := findings.results.person_scheme:
        scheme = findings.results.scheme(name)
        advantages = (kept_advantage(one.zone, name, on_person=True)[0] for one in findings.judged)
        worst = max((one for one in advantages if one is not None), default=None)
        yield Sentence(
            Typed("--protect person"),
            " would keep your seal"
            if findings.results.budget.get("seal")
            else " would seal the opening hours",
            "" if worst is None else f" and leave at most {percent(worst)}",
            f", for {findings.money(scheme.extra_cost_per_year)} a year ({change(scheme.extra_cost)}).",
        )


def proven(findings: Findings) -> Answer:
    """What the seals guarantee. The lead holds every condition, since the terminal shows it alone."""
    zones = [one.zone for one in findings.verdict.zones]
    if all(zone.regulars is None for zone in zones):
        advice = Sentence(Typed("hushcount audit"), " says what the mechanism guarantees.")
        return Answer("These results are too old to say", [advice])
    sealed = [zone for zone in zones if zone.sealed_hours]
    if not sealed:
        advice = Sentence(
            Typed("--seal opening"),
            " makes the reported counts the same in opening hours, whether you are there or not.",
        )
        return Answer("Nothing: no hour is sealed", [advice], "bad")
    covered = [one.zone for one in findings.verdict.zones if one.basis == "proof"]
    shared = sorted(set.intersection(*(set(zone.sealed_hours) for zone in covered or sealed)))
    hours = f"{hour_spans(shared)} on workdays" if shared else "in some hours of a workday"
    where = some_zones(len(covered or sealed), len(zones))
    lead = f"In {where}, the reported counts hide who is there {hours}{_group_limit(covered or sealed)}"
    points = [
        "These hours are sealed: the reported counts are the same whether you are there or not. "
        "That holds however long somebody watches."
    ]
    if not covered:
        return Answer(
            "Little: the proof is for small groups, and these zones often hold more", [f"{lead}.", *points]
        )
    if crowded := len(sealed) - len(covered):
        others = plural(crowded, "other zone is", "other zones are")
        points.append(
            f"{others} sealed too, but with more people there than a seal hides for much of the time."
        )
    return Answer(lead, points, "good")


def _group_limit(zones: Sequence[ZoneResult]) -> str:
    """Empty if the seals hide a full room."""
    limits = [
        zone.sealed_up_to for zone in zones if zone.sealed_up_to and zone.sealed_up_to < zone.max_occupants
    ]
    return f", while at most {plural(min(limits), 'person is', 'people are')} present" if limits else ""


def measured(findings: Findings) -> Answer:
    """What our attackers got in the worst zone, and what that figure rests on."""
    worst, on_person = findings.worst, findings.verdict.on_person
    if not findings.judged:
        return Answer("No zone was judged", tone="bad")
    if worst is None:
        points = [
            "A manager may still learn something. We would measure the advantage: how much better a guess gets.",
            *[f"Where there is no proof, only the crowd can hide a person. {_CROWD}"]
            * any(one.basis != "proof" and (one.zone.regulars or 1) > 1 for one in findings.judged),
        ]
        return Answer("Too few days to tell what a manager learns", points, "bad")
    who = "the most exposed person" if on_person else "the most exposed zone"
    points = [
        f"That is {who}, whose habits the manager knows. The guess is {findings.advantage(worst.advantage)} better: "
        "we call this the advantage."
        + (" For a yes or no, it scores the odds." if worst.question == "came" else "")
        + " A cleverer attack may get more."
    ]
    if crowds := sum(one.basis == "crowd" for one in findings.judged):
        points.append(f"In {plural(crowds, 'zone')} a person hides in the crowd. {_CROWD}")
    if any(one.zone.named and not one.zone.named_measured for one in findings.judged):
        points.append(
            "Counts do not say who is who, so the figures for a person are estimates that err high."
        )
    if findings.scored_days < _FEW_DAYS:
        points.append(
            f"With only {plural(round(findings.scored_days), 'day')} to test on, chance alone raises the worst figure."
        )
    lead = "A manager {}, against {} without the reported counts".format(*_guess(worst, on_person))
    if (
        worst.guess
        and worst.question == "came"
        and (worst.guess.wrong_share or 0) >= (worst.guess.blind_wrong_share or 0)
    ):
        lead = "The reported counts give a manager better odds on whether somebody came to work"
    return Answer(lead, points, "bad" if worst.status == "missed" else "")


def _guess(one: ZoneVerdict, on_person: bool) -> tuple[str, str]:
    """How near a manager comes on a zone's worst question: with the reported counts, and without."""
    guess, question = one.guess, one.question
    if guess and question == "came":
        whether = f"whether {'somebody' if on_person else 'anybody'} came"
        return f"is wrong about {whether} on {percent(guess.wrong_share)} of days", percent(
            guess.blind_wrong_share
        )
    if guess and question in _TIMES:
        what = f"{'somebody’s' if on_person else 'a zone’s'} {_TIMES[question]}"
        return f"can guess {what} to within {guess.error:.0f} minutes", f"{guess.blind_error:.0f}"
    inside = one.zone.attack.opening_hours
    assert inside is not None  # the other questions are about its minutes
    if question == "size":
        return (
            f"can guess a zone’s head count to within {inside.size.error:.2f}",
            f"{inside.size.blind_error:.2f}",
        )
    minutes = inside.presence if question == "presence" else inside.count
    what = "whether a zone is in use" if question == "presence" else "a zone’s exact head count"
    return f"guesses {what} right {percent(minutes.accuracy)} of the time", percent(minutes.blind_accuracy)


def unprotected(findings: Findings) -> Answer:
    """What still shows, and what would hide it."""
    results = findings.results
    unmasked = " and ".join(name for kind, name in _SIGNALS.items() if kind not in results.masks)
    signals = (
        f"the rooms’ {unmasked}"
        if unmasked
        else "what gets through the masks"
        if findings.clear_leaks
        else "other sensors"
    )
    points: list[str | Sentence] = [visits(findings), *over_months(findings), *signals_added(findings)]
    if exempt := [one.zone.name for one in findings.zones if one.status == "exempt"]:
        others = f" and {len(exempt) - 3:,} more" * (len(exempt) > 3)
        points.append(f"Exempt by your settings: {', '.join(map(quoted, exempt[:3]))}{others}.")
    if findings.verdict.on_person and any(one.basis != "proof" for one in findings.judged):
        points.append("How full a large room is.")
    points.append("Badges, cameras, Wi-Fi, other thermometers and the sensors’ raw feeds.")
    return Answer(f"Visits outside working hours, and {signals}", points, "bad")


def visits(findings: Findings) -> Sentence:
    """Those out of hours, with their decoys. The weakest kind and the zones that fall short are never left out."""
    decoys = findings.results.deniability
    if decoys is None:
        return Sentence(
            "Whoever comes early, late or on a day off must get air, so the visit is reported. ",
            Typed("--deniability 50%"),
            " adds decoy visits.",
        )
    parts = ["A reported visit may be a decoy"]
    if decoys.decoy_share is None:
        parts.append(", but too few were reported to tell how often")
    else:
        parts.append(f": {percent(decoys.decoy_share)} were")
    if kind := decoys.weakest_kind:
        parts.append(f", and {percent(decoys.kinds[kind].decoy_share)} of the weakest kind, {VISITS[kind]}")
    if short := [zone.name for zone in findings.results.zones if zone.short_of_decoys]:
        parts.append(
            f". Decoys fall short in {quoted(short[0])}" + f" and {len(short) - 1:,} more" * (len(short) > 1)
        )
    return Sentence(
        *parts, ".", " If no visit is reported, nobody came." * (not findings.ours.worst_false_empty)
    )


def over_months(findings: Findings) -> Iterator[str]:
    """The most that a quarter of reports shows of one person, or else of a zone."""
    if findings.seal_rows and (shown := findings.seal_rows[0].person or findings.seal_rows[0].zone):
        whose = "a person’s" if findings.seal_rows[0].person else "a zone’s"
        most, rough = percent(max(shown.values())), " (a rough figure)" * findings.is_resampled
        yield f"In three months, a manager notices a change in {whose} habits up to {most} of the time{rough}."


def signals_added(findings: Findings) -> Iterator[str]:
    """The largest advantage with the rooms' other signals, and the largest that they add if that is elsewhere."""
    if not findings.leaks:
        yield "What the rooms’ CO₂, temperature and air flow give away could not be measured."
    for leaks in findings.leaks:
        worst = max(leaks, key=lambda leak: leak.advantage.mean)
        most_added = max(leaks, key=lambda leak: leak.gain)
        effects = (
            f"{percent(leak.advantage.mean)} on {TOPICS[leak.question]} ({percent(leak.reports_advantage)} without)"
            for leak in [worst] + [most_added] * (most_added.gain > worst.gain + CLEARLY)
        )
        yield f"With {_source(findings.results, worst)} too, the advantage on whole zones is {' and '.join(effects)}."


def _source(results: Results, leak: SignalLeak) -> str:
    """Only a signal that the mechanism masks is called masked."""

    def called(quantity: str) -> str:
        return "masked " * (quantity.lower() in results.masks) + _SIGNALS.get(quantity.lower(), quantity)

    if leak.quantity is not None:
        return f"your real {called(leak.quantity)} readings"
    return f"simulated air flow, {called('co2')} and {called('temperature')}"


def protected_by(one: ZoneVerdict) -> str:
    """What a person's protection in a zone rests on, for its row."""
    if one.basis == "proof":
        return f"Proof, {hour_spans(one.zone.sealed_hours)}{_group_limit([one.zone])}"
    return {
        "crowd": "The crowd (measured)",
        "noise": "Noise (measured)",
        "none": "Not protected",
        "unknown": "Not known",
    }[one.basis]
