"""A real study's results, with the figures that a test is about put in."""

from hushcount.studies.guesses import DayGuess, Spread
from hushcount.studies.person_results import NamedGuess, Remedy
from tests.studies.samples import office_study

PERSON = {"protect": "person", "max_advantage": 0.1, "seal": "opening", "air_shortfall": 0.02}
REMEDY = Remedy(seal="7-24", group_size=5, advantage=0.03, extra_cost_per_year=12.5)


def sure(mean):
    return Spread(mean=mean, sd=0)


def hours(advantage):
    """A guess that is 100 minutes off from habits alone."""
    return DayGuess(days=40, error=100 * (1 - advantage), blind_error=100, advantage=sure(advantage))


def judged(*advantages, zones=({}, {}, {}), ours=None, **changes):
    """Three sealed zones under --protect person, whose worst people keep these advantages. Each pool keeps none."""
    results = office_study().results

    def zone_result(zone, advantage, fields):
        told = advantage is not None
        named = NamedGuess(
            pool={"hours": hours(0)},
            worst=hours(advantage) if told else None,
            worst_question="hours" if told else None,
            worst_person=None,
        )
        sealed = {"sealed_hours": list(range(7, 19)), "sealed_up_to": zone.max_occupants, "sealed_share": 1.0}
        remedy = REMEDY if told and advantage > 0.105 else None
        return zone.model_copy(
            update=sealed | {"named": dict.fromkeys(zone.named, named), "remedy": remedy} | fields
        )

    schemes = [
        one.model_copy(update=ours) if one.name == results.recommended else one for one in results.schemes
    ]
    changed = list(map(zone_result, results.zones, advantages, zones))
    usual = {"budget": PERSON, "warnings": [], "better": [], "zones": changed, "schemes": schemes}
    return results.model_copy(update=usual | changes)
