from dataclasses import replace

import numpy as np
import pytest

from hushcount.attacks.side.attack import ZoneReports
from hushcount.attacks.side.logs import Logging
from hushcount.attacks.side.plant import LoggedPlant, room_errors
from hushcount.attacks.side.survey import SideAttack
from hushcount.errors import InputError
from hushcount.hvac.building import Building
from hushcount.hvac.masking import masks_for
from hushcount.privacy.baselines import fixed_schedule
from tests.attacks.zones.rooms import Room, office_room

PERFECT = Logging(1, 0, 0, 0, 0, 0, 0)


def scheduled(room, preset="office", **options):
    """The attack on a room whose reports say nothing, and the room's masks."""
    building = Building.for_counts(room.train, preset, {"max_occupants": room.capacity})
    rule = fixed_schedule(room.capacity, building.is_open(np.arange(48)))
    reports = ZoneReports(room.reports(rule, runs=1, days=room.train)[0], room.reports(rule, runs=1)[0], rule)
    return SideAttack(building, room.train, room.test, "room", reports, **options), masks_for(building)[
        "room"
    ]


@pytest.fixture(scope="module")
def office():
    return scheduled(office_room("private-2"))


@pytest.fixture(scope="module")
def survey(office):
    return office[0].survey()


@pytest.mark.parametrize("preset", ["office", "paper"])
def test_perfect_logs_invert_to_the_true_counts(preset):
    room, rng = office_room("shared-2"), np.random.default_rng(0)
    building = Building.for_counts(room.test, preset)
    reports = rng.integers(building.zones["room"].max_occupants + 1, size=len(room.test))
    plant = LoggedPlant(building, room.test, "room", reports, None, room_errors(PERFECT), 0)
    people = plant.signals(PERFECT).people
    assert set(people) == {"heat", "co2"}
    for estimate in people.values():
        np.testing.assert_allclose(estimate[:-1], room.truth[:-1], atol=0.25)
        assert np.abs(estimate - room.truth).mean() < 0.005


def test_model_error_misleads_both_balances():
    room, errors = office_room("shared-2"), room_errors(replace(PERFECT, model_error=0.1))
    plant = LoggedPlant(Building.for_counts(room.test), room.test, "room", room.truth, None, errors, 0)
    for estimate in plant.signals(PERFECT).people.values():
        assert 0.05 < np.std(estimate - room.truth) < 3


def test_co2_gives_away_what_the_reports_hide(survey):
    channels, insider = survey.unmasked.channels, survey.unmasked.insider
    assert survey.reports.zone.presence.advantage < 0.15
    assert insider.zone.presence.advantage >= channels["co2"].presence.advantage > 0.7
    assert channels["co2"].presence.advantage > channels["temperature"].presence.advantage
    assert (insider + insider).advantages["hours"] > 0.7  # one week has too few days to tell


def test_the_masks_hide_it_again(office, survey):
    attack, masks = office
    masked = attack.attack(masks)
    assert masked.insider.zone.brier.advantage < survey.reports.zone.brier.advantage + 0.1
    assert masked.sums.discomfort_kh != survey.unmasked.sums.discomfort_kh
    assert attack.attack(replace(masks, co2=None)).insider.zone.presence.advantage > 0.7


def test_a_mask_on_a_wrong_model_is_caught_writing_the_count_in(office, survey):
    attack, masks = office
    wrong = masks.temperature._replace(
        person_w=12 * masks.temperature.person_w, bound_k=10.0, present_share=0.3
    )
    masked = attack.attack(replace(masks, temperature=wrong))
    assert masked.insider.zone.brier.advantage > survey.unmasked.channels["temperature"].brier.advantage + 0.2


def test_the_sweep_finds_a_log_that_adds_little(survey):
    quiet = survey.quiet_logging()
    assert quiet.period_min >= 60
    assert survey.sweep[quiet].size.advantage <= survey.reports.zone.size.advantage + 0.05
    for finer, score in survey.sweep.items():
        coarser = [other for logging, other in survey.sweep.items() if finer.covers(logging)]
        assert score.count.accuracy == max(other.count.accuracy for other in coarser)
    assert replace(survey, sweep={Logging(): survey.unmasked.insider.zone}).quiet_logging() is None


def test_surveys_pool(survey):
    twice = survey + survey
    assert twice.sweep[Logging()].count.minutes == 2 * survey.sweep[Logging()].count.minutes
    assert twice.true_counts.cost == pytest.approx(2 * survey.true_counts.cost)
    assert twice.unmasked.insider.advantages["size"] == pytest.approx(
        survey.unmasked.insider.advantages["size"]
    )


@pytest.mark.parametrize(
    "values", [[0] * 300, [-1] * 150 + [0, 1, 1] * 50, [1, 1, 0] * 50 + [-1] * 150, [1, -1, 2] * 100]
)
def test_thin_data_gives_no_nan(values):
    survey = scheduled(Room(values, 150, start_minute=7), "paper")[0].survey()
    assert all(0 <= score.count.accuracy <= 1 for score in survey.sweep.values())


def test_a_wrong_logging_is_refused():
    for wrong in ({"period_min": 7}, {"co2_noise_ppm": -1}, {"model_error": float("nan")}):
        with pytest.raises(InputError):
            Logging(**wrong)
