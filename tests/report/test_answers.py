from pathlib import Path

import numpy as np

from hushcount.occupancy.clock import Calendar
from hushcount.report import zone_charts
from hushcount.report.answers import privacy
from hushcount.report.answers.parts import Sentence, Typed
from hushcount.report.answers.price import price
from hushcount.report.answers.steps import next_steps
from hushcount.report.findings import CHANGES, Findings
from hushcount.report.gist import gist
from hushcount.studies.examples import ZoneDay
from hushcount.studies.guesses import DayGuess
from hushcount.studies.person_results import DecoyKind, NamedGuess, PatientResult, SealChoice
from hushcount.studies.results import DeniabilityResult
from hushcount.studies.side_results import ReadingsResult
from tests.report.samples import hours, judged, sure
from tests.studies.samples import ZONES, office_study


def said(answer, results):
    answer = answer(Findings(results))
    return " ".join([f"{answer.lead}.", *map(str, answer.points)])


def steps(results):
    return " ".join(map(str, next_steps(Findings(results))))


def test_a_zone_without_a_figure_leaves_the_verdict_open_but_hides_no_miss():
    assert "whether the privacy target holds in 1 of 3 zones" in said(
        privacy.headline, judged(0.0, None, 0.0)
    )
    assert "missed in 1 of 3 zones" in said(privacy.headline, judged(0.2, None, 0.0))
    assert "Too few days" in said(privacy.measured, judged(None, None, None))
    assert "gateway" not in steps(judged(0.0, None, 0.0))


def test_a_narrow_miss_is_a_miss_and_does_not_look_like_the_target():
    for advantage, shown in [(0.104, "10.4%"), (0.1001, "10.1%"), (0.106, "11%")]:
        text = said(privacy.headline, judged(advantage, 0, 0))
        assert "was missed" in text and f"the most was {shown}" in text
    assert "held" in said(privacy.headline, judged(0.1, 0, 0))


def test_an_exempt_zone_is_named_and_not_judged():
    assumptions = office_study().results.assumptions
    zones = assumptions["zones"] | {ZONES[1]: assumptions["zones"][ZONES[1]] | {"privacy_weight": 0}}
    results = judged(0.04, 0.9, 0.0, assumptions=assumptions | {"zones": zones})
    assert "held in both zones that are not exempt" in said(privacy.headline, results)
    assert f"Exempt by your settings: “{ZONES[1]}”" in said(privacy.unprotected, results)


def test_a_target_on_zones_is_judged_on_the_zone():
    attendance = office_study().results.zones[0].attendance.model_copy(update={"hours": hours(1.0)})
    results = judged(0, 0, 0, zones=[{"attendance": attendance}, {}, {}], budget={"max_advantage": 0.1})
    assert "was missed" in said(privacy.headline, results)
    assert "guess a zone’s hours to within 0 minutes, against 100" in said(privacy.measured, results)


def test_a_study_without_a_goal_says_what_protecting_a_person_would_give():
    results = judged(0.07, 0.02, 0.0, budget=office_study().results.budget)
    per_year = results.scheme(results.person_scheme).extra_cost_per_year
    assert f"--protect person would seal the opening hours and leave at most 7%, for ${per_year:.2f}" in said(
        privacy.headline, results
    )
    assert "Study again with --protect person" in steps(results)


def test_only_hours_that_every_zone_seals_are_called_proven_and_a_crowd_is_not():
    crowd = {
        "regulars": 20,
        "max_occupants": 20,
        "sealed_up_to": 5,
        "sealed_share": 0.3,
        "named_measured": False,
    }
    results = judged(0.03, 0.02, 0.01, zones=[{"sealed_hours": list(range(9, 22))}, {}, crowd])
    proven, measured = said(privacy.proven, results), said(privacy.measured, results)
    assert (
        "In 2 of 3 zones" in proven
        and "from 9:00 to 19:00" in proven
        and "1 other zone is sealed too" in proven
    )
    seldom_full = judged(0, 0, 0, zones=[{}, {}, crowd | {"sealed_share": 0.95}])
    assert privacy.proven(Findings(seldom_full)).lead.endswith("while at most 5 people are present")
    assert "somebody’s hours to within 97 minutes, against 100" in measured
    assert (
        "does not know where the others are" in measured
        and "err high" in measured
        and "chance alone" in measured
    )
    assert "err high" not in said(privacy.measured, judged(0.03, 0.02, 0.01))
    assert "no hour is sealed" in said(privacy.proven, judged(0, 0, 0, zones=[{"sealed_hours": []}] * 3))


def test_better_odds_are_not_shown_as_a_worse_guess():
    def came(wrong_share):
        guess = DayGuess(days=40, wrong_share=wrong_share, blind_wrong_share=0.13, advantage=sure(0.19))
        named = NamedGuess(pool={}, worst=guess, worst_question="came", worst_person=None)
        zone = {"named": {office_study().results.recommended: named}}
        return privacy.measured(Findings(judged(0, 0, 0, zones=[zone, {}, {}]))).lead

    assert "on 9% of days, against 13%" in came(0.09)
    assert "better odds" in came(0.2) and "20%" not in came(0.2)


def test_overruns_lead_the_price():
    over = {"extra_cost": sure(0.134), "extra_air_shortfall": sure(0.025), "extra_cost_per_year": 1234.5}
    text = said(price, judged(0, 0, 0, ours=over, budget={"extra_cost": 0.1, "air_shortfall": 0.02}))
    assert text.startswith("$1,234 a year more, or +13.4%") and "estimated from 2 days" in text
    assert "over your budget of 10.0%" in text and "than your budget of 2.0%" in text
    assert "budget" not in said(price, judged(0, 0, 0, ours=over | {"extra_air_shortfall": sure(0)}))


def test_a_saving_is_called_one():
    assert said(price, judged(0, 0, 0, ours={"extra_cost_per_year": -2.5})).startswith("$2.50 a year less")


def test_the_weakest_decoys_stand_beside_the_pool():
    weak = {"days_off": DecoyKind(visits=30, decoy_share=0.22, shortfall="there is no room")}
    decoys = DeniabilityResult(
        visits=90,
        decoy_share=0.47,
        likeliest_half_right=0.6,
        extra_cost=0.03,
        extra_cost_per_year=5,
        kinds=weak,
        weakest_kind="days_off",
    )
    text = said(
        privacy.unprotected, judged(0, 0, 0, zones=[{}, {"short_of_decoys": weak}, {}], deniability=decoys)
    )
    assert "47% were" in text and "22% of the weakest kind, visits on days off" in text
    assert f"fall short in “{ZONES[1]}”" in text and "--deniability" not in text


def test_only_the_masks_that_are_on_are_named():
    assert "air flow, CO₂ and temperature" in said(privacy.unprotected, judged(0, 0, 0))
    assert "air flow, CO₂ and masked temperature" in said(
        privacy.unprotected, judged(0, 0, 0, masks=["temperature"])
    )


def test_real_readings_are_quoted_even_where_simulated_rooms_tell_more():
    side = office_study().results.side_channels

    def insider(advantage):
        came = DayGuess(days=99, advantage=sure(advantage))
        no_minutes = side.reports.zone_attack.model_copy(update={"opening_hours": None})
        attendance = side.reports.attendance.model_copy(update={"came": came})
        return side.reports.model_copy(update={"attendance": attendance, "zone_attack": no_minutes})

    real = ReadingsResult(
        quantity="temperature",
        zones=side.zones,
        attack=side.reports_alone,
        reports=insider(0.05),
        published=insider(0.3),
    )
    rooms = side.model_copy(
        update={
            "reports": insider(0.05),
            "unmasked": side.unmasked.model_copy(update={"insider": insider(0.99)}),
        }
    )
    results = judged(0, 0, 0, masks=["temperature"], readings=[real], side_channels=rooms)
    measured, simulated = privacy.signals_added(Findings(results))
    assert "simulated" in simulated and "99% on who came (5% without)" in simulated
    assert "your real masked temperature" in measured and "30% on who came (5% without)" in measured
    assert "--mask co2,temperature" in steps(results) and "mask_wander_k=0.5" in steps(results)


def test_the_choice_of_a_seal_shows_the_worst_zone_and_joins_equal_rows():
    def watched(share):
        narrow, wide = (
            PatientResult(
                zone=dict.fromkeys(CHANGES, one), person=dict.fromkeys(CHANGES, one / 2), resampled=True
            )
            for one in (share, 0.1)
        )
        return {"patient": {"as_designed": narrow, "opening": narrow, "wider": wide}}

    choices = [
        SealChoice(name=name, seal=seal, extra_cost=cost / 100, extra_cost_per_year=cost)
        for name, seal, cost in [("as_designed", None, 10), ("opening", "7-19", 10), ("wider", "5-21", 15)]
    ]
    results = judged(0, 0, 0, zones=[watched(0.2), watched(0.8), {"patient": {}}], seal_choices=choices)
    first, second = Findings(results).seal_rows
    assert (first.seals, second.seals, first.worst_zone) == ([None, "7-19"], ["5-21"], ZONES[1])
    assert "a person’s habits up to 40% of the time" in said(privacy.unprotected, results)
    assert (first.zone["comes_later"], first.person["comes_later"]) == (0.8, 0.4)


def test_the_week_marks_the_sealed_hours_of_workdays_only():
    minutes = 4 * 1440 + np.arange(7 * 1440)  # from a Monday
    counts = np.zeros(len(minutes), int)
    week = ZoneDay("a", minutes, (counts, counts), (counts, counts), (counts, counts))
    seal = zone_charts.zone_week(week, [9, 10], Calendar()).panels[0].marks[0]
    expected = np.zeros((7, 24, 60), bool)
    expected[:5, 9:11] = True
    assert np.array_equal(np.isfinite(seal.high), expected.ravel())


def test_a_sentence_escapes_all_of_its_parts():
    assert Sentence("<b>", Typed('"<i>"')).__html__() == "&lt;b&gt;<code>&#34;&lt;i&gt;&#34;</code>"


def test_the_terminal_says_the_same_in_about_a_dozen_lines():
    lines = list(gist(judged(0.16, 0.0, 0.0), Path("out")))
    assert len(lines) <= 14 and "missed in 1 of 3 zones" in lines[0]
    assert 'seal = "7-24"' in lines[-2] and all(line.isascii() for line in lines)
